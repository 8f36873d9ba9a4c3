"""From bytes to text. A code page is taken only if it alone gives likely words.

Tables often hold just a few letters beyond ASCII, too few for detectors that count frequencies.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable

from analytics.core.errors import AmbiguousInputError, InputError
from analytics.tables import codes
from analytics.tables.notes import Note

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FULL_WIDTH = {ord(character) + 0xFEE0: character for character in "0123456789.,+-/%:"}
_FOREIGN = re.compile(r"[^\x00-\x7f]")
_TELLING = re.compile(
    "日付|年月日|終値|日期|时间|時間|收盘|收盤|价格|價格|날짜|일자|종가|Дата|Цена"
)
_SAMPLE_BYTES = 200_000


def _bytes_within(codec: str, low: int, high: int) -> Callable[[str], bool]:
    """Whether a character lies among a standard's everyday ones, by its two bytes there."""
    return lambda character: low <= int.from_bytes(character.encode(codec, "ignore")) <= high


_EVERYDAY: dict[str, Callable[[str], bool]] = {
    "cp1251": lambda character: (
        "\u0410" <= character <= "\u0451" or character in "\u0401№«»–\u0456\u0457\u0454"
    ),
    "cp932": _bytes_within("cp932", 0x8140, 0x9872),
    "gb18030": lambda c: (
        _bytes_within("gb2312", 0xB0A1, 0xD7FE)(c) or _bytes_within("gb2312", 0xA1A1, 0xA3FE)(c)
    ),
    "cp950": _bytes_within("cp950", 0xA140, 0xC67E),
    "cp949": _bytes_within("euc_kr", 0xA1A1, 0xC8FE),
}


def decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, normalised, with a note if its encoding was a guess."""
    encoding = encoding or declared_encoding(data)
    notes = tuple[str, ...]()
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8 or cp1252.") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"The file is not valid {encoding}. Set another encoding.") from error
        text, notes = _guessed(data)
    return normalised(text.lstrip("\ufeff").rstrip("\x1a\0")), notes


def declared_encoding(data: bytes) -> str | None:
    """From a byte-order mark, or from the zeros that UTF-16 puts between ASCII letters."""
    head = data[:1000]
    if marked := [name for mark, name in _MARKS if data.startswith(mark)]:
        return marked[0]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def normalised(text: str) -> str:
    """Compose accents, and write every script's digits, and full-width signs, in ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", text)
    wide = r"[\uff0b-\uff0f\uff1a]?[\uff10-\uff19]+\uff05?"
    text = re.sub(wide, lambda run: run[0].translate(_FULL_WIDTH), text)
    return re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), text)


def _guessed(data: bytes) -> tuple[str, tuple[str, ...]]:
    start = max(0, re.search(rb"[\x80-\xff]", data).start() - 200)  # type: ignore[union-attr]
    lines = data[start : start + _SAMPLE_BYTES].splitlines()
    sample = b"\n".join(
        [
            line
            for line in lines[: max(1, len(lines) - 1) + (len(data) < _SAMPLE_BYTES)]
            if not line.isascii()
        ][:60]
    )
    mixed = sample.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    if 2 * strays < len(_FOREIGN.findall(mixed)) - strays:
        text = re.sub(
            "[\udc80-\udcff]",
            lambda c: _western(bytes([ord(c[0]) - 0xDC00])),
            data.decode(errors="surrogateescape"),
        )
        note = "The file is UTF-8 but for a few bytes, which were read as Windows-1252."
        return text, (Note(note, codes.ENCODING_GUESSED),)
    encoding = "cp1252" if _is_western(sample) else _other_encoding(sample)
    name = "Windows-1252" if encoding == "cp1252" else ENCODINGS[encoding]
    note = f"The file is not UTF-8 and was read as {name}. If names look wrong, set the encoding."
    return data.decode(encoding, errors="replace"), (Note(note, codes.ENCODING_GUESSED),)


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")


def _is_western(sample: bytes) -> bool:
    """Accents and signs stand alone or in pairs, and mostly beside plain letters or digits."""
    text = _western(sample)
    usual = all(
        c in "€£¥°µ²³–—’‘“”…«»±§©®·ºª\xa0" or "À" <= c <= "ÿ" or c in "šžœŠŽŒ"
        for c in _FOREIGN.findall(text)
    )
    runs = re.findall(r"[^\x00-\x7f]+", text.replace("\xa0", " "))
    bare_pairs = re.search(r"(?<![^\W])[^\x00-\x7f\xa0]{2}(?![^\W])", text)
    return (
        usual
        and not bare_pairs
        and all(len(run) <= 2 or run.islower() for run in runs)
        and max(map(len, runs), default=0) <= 3
    )


def _other_encoding(sample: bytes) -> str:
    readings = {
        name: sample.decode(name, errors="replace") for name in (*_EVERYDAY, "cp1250", "cp1252")
    }
    readings = {
        name: text for name, text in readings.items() if text.count("\ufffd") <= len(sample) // 2000
    }
    if len(telling := [name for name, text in readings.items() if _TELLING.search(text)]) == 1:
        return telling[0]
    likely = [
        name
        for name, text in readings.items()
        if name in _EVERYDAY
        and sum(map(_EVERYDAY[name], found := _FOREIGN.findall(text))) >= 0.9 * len(found)
        # Another script's bytes, taken for Cyrillic, mix the cases; and accents sit inside words.
        and not re.search(r"[\u0430-\u044f][\u0410-\u042f]|[a-z][^\x00-\x7f][a-z]", text)
    ]
    if len(likely) == 1:
        return likely[0]
    if len(readings) < 2:
        return next(iter(readings), "cp1252")

    def shown(name: str) -> str:
        words = re.findall(r"\w*[^\x00-\x7f][^,;\t\r\n\"]*", readings[name])
        return f"{ENCODINGS[name]}: {', '.join(dict.fromkeys(words))[:24]}"

    choices = {name: shown(name) for name in dict.fromkeys([*likely, *readings])}
    raise AmbiguousInputError(
        "The file is not UTF-8. Which of these reads right?", "encoding", choices
    )
