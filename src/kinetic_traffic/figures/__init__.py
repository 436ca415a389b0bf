"""Figures from summaries and run files. Never simulates."""
