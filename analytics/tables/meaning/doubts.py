"""The questions that values and headings can leave open. The first answer is the one assumed."""

from analytics.tables.meaning.model import Doubt

_PERCENT = ("Returns in percent", {"role": "return", "unit": "percent"})
_FRACTION = ("Returns as fractions", {"role": "return", "unit": "fraction"})
_PNL = ("Profit and loss in money", {"role": "pnl"})
_PRICE = ("Prices", {"role": "price"})
_RATE = ("A yearly rate in percent", {"role": "rate", "unit": "percent"})
_LEVEL = ("Levels, to use as they are", {"role": "level"})
_LOSS = ("Losses, so high values are bad", {"role": "loss", "bad": "high"})
_GAIN = ("Gains, so low values are bad", {"role": "pnl", "bad": "low"})
_RATE_AS_FRACTION = ("A yearly rate as a fraction", {"role": "rate", "unit": "fraction"})
_RATE_IN_BP = ("A yearly rate in basis points", {"role": "rate", "unit": "bp"})
_WHAT = "What do the numbers in {} stand for?"

PERCENT_OR_MONEY = Doubt(_WHAT, (_PERCENT, _PNL, _LEVEL))
MONEY_OR_PERCENT = Doubt(_WHAT, (_PNL, _PERCENT, _LOSS))
MONEY_OR_BASIS_POINTS = Doubt(
    _WHAT, (_PNL, ("Returns in basis points", {"role": "return", "unit": "bp"}), _PERCENT)
)
FRACTION_OR_PERCENT = Doubt(
    "In {}, is 0.1 a return of 10%, or of 0.1%?", (_FRACTION, _PERCENT, _LEVEL)
)
PRICE_OR_RATE = Doubt(_WHAT, (_PRICE, _RATE))
RATE_OR_PRICE = Doubt(_WHAT, (_RATE, _PRICE))
PRICE_OR_SPREAD = Doubt(
    _WHAT, (_PRICE, ("A spread in basis points", {"role": "rate", "unit": "bp", "bad": "high"}))
)
PRICE_OR_LEVEL = Doubt(_WHAT, (_PRICE, _LEVEL))
LEVEL_OR_PRICE = Doubt(_WHAT, (_LEVEL, _PRICE))
LOSS_OR_GAIN = Doubt("In {}, is a positive number a loss or a gain?", (_LOSS, _GAIN))
GAIN_OR_LOSS = Doubt("In {}, is a positive number a gain or a loss?", (_GAIN, _LOSS))
UNSIGNED = Doubt(
    "No value in {} is negative. Are they gains, or the sizes of losses?", (_GAIN, _LOSS)
)
RUNNING_OR_EACH = Doubt(
    "In {}, does each row hold the total so far, or its own profit and loss?",
    (("The total so far", {"role": "running_pnl"}), ("Its own", {"role": "pnl"})),
)
RATE_AS_FRACTION = Doubt(
    "Is {} a fraction, so that 0.05 would be 5%, or is it in percent?", (_RATE_AS_FRACTION, _RATE)
)
SHARE_IN_PERCENT = Doubt(
    "In {}, is 0.5 half a percent, or one half?",
    (("Half a percent", {"unit": "percent"}), ("One half", {"unit": "fraction"})),
)
RATE_IN_BASIS_POINTS = Doubt("In which unit is {} written?", (_RATE_IN_BP, _RATE))
RETURN_OR_RATE = Doubt(
    "Does {} hold each row's own return, or a yearly rate?",
    (("Each row's return", _FRACTION[1]), _RATE_AS_FRACTION, _RATE),
)
FORECAST_LEVEL = Doubt(
    "At which confidence was {} forecast?",
    tuple(
        (f"{confidence:g}%", {"level": round(1 - confidence / 100, 4)})
        for confidence in (95, 97.5, 99, 99.5)
    ),
)
