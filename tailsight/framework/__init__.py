"""What every analysis is built from: its declaration, settings, limits, long runs and findings."""
