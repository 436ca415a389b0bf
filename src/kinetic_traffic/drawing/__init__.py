"""What all figures share: the style, scales and typesetting."""
