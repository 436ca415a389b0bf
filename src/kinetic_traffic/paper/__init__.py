"""The paper's figures, and how far they hold under refinement."""
