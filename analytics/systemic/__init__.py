"""Systemic risk: tail networks, CoVaR, and backtests of VaR."""
