"""Models fitted to a measured field, and judged on the part of it that they have not seen."""
