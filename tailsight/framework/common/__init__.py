"""Settings and parts of findings that several analyses have in common."""
