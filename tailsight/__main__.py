"""`python -m tailsight` does what the `tailsight` command does."""

from tailsight.cli import main

main()
