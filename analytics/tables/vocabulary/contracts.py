"""Terms for tables of options, swaps and weights, and for weather records."""

TERMS = {
    "strike": "strike, strike price, strikes, exercise price, basispreis, prix d'exercice, 行权价, "
    "権利行使価格",
    "moneyness": "moneyness, κ, kappa",
    "variance_strike": "variance, variance strike",
    "expiry": "expiry, expiry date, expiration, expiration date, exdate, maturity, maturity date, "
    "fälligkeit, verfall, échéance, vencimiento, scadenza, 到期日",
    "years": "years, years to expiry, years to maturity, τ, tau, ttm, maturity, laufzeit",
    "days": "days, days to expiry, days to maturity, dte",
    "weight": "weight, weights, gewicht, poids, peso",
}
