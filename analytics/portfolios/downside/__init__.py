"""Monthly downside risk: its memory, and its long-run tie to a benchmark's (FCVAR)."""
