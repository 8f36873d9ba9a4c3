"""Run the benchmarks named on the command line, or all of them, and print Markdown tables."""

import importlib
import os
import platform
import sys

# The network comes first, so that its peak memory is its own.
NAMES = (
    "network",
    "sizing",
    "systemic",
    "solver",
    "outlooks",
    "forecasts",
    "books",
    "matching",
    "expectiles",
    "mixtures",
    "portfolios",
    "markets",
    "credit",
    "panels",
    "reading",
    "exporting",
    "keeping",
    "scaling",
    "sessions",
    "starting",
    "pages",
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose among {', '.join(NAMES)}.")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n")
    importlib.import_module(f"benchmarks.{name}").main()
