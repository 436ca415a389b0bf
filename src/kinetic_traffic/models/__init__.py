"""The traffic models, each with its equations, its theory and its solver."""
