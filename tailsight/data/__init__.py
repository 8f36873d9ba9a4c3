"""Loaded tables with their meanings, the workspace made of them, and the account of their use."""
