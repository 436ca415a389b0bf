"""The map of patterns at an on-ramp, beside linear theory."""
