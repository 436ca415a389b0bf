"""Maps of outcomes: their boundaries, how well theory predicts them, and their figures."""
