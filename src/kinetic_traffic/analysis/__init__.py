"""Theory, and measurements on solutions. Knows no files."""
