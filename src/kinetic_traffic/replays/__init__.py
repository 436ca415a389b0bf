"""Runs judged against measured traffic, and corridors that replay it."""
