"""Terms for tables of cases: loans, obligors, responses, counts by unit, and grids."""

TERMS = {
    "obligor": "obligor, borrower, issuer, counterparty, debtor, customer, client, applicant, "
    "loan, account, policy, schuldner, kreditnehmer, kunde, emprunteur, deudor",
    "exposure": "exposure, exposure at default, ead, notional, outstanding",
    "default_probability": "pd, default probability, probability of default, probability, "
    "ausfallwahrscheinlichkeit",
    "lgd": "lgd, loss given default, verlustquote",
    "recovery": "recovery, recovery rate",
    "default": "default, defaults, defaulted, bankrupt, bankruptcy, insolvent, insolvency, "
    "creditability, bad, ausfall",
}
