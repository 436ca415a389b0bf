"""Text, YAML, units and the declarations of keys."""
