"""A case becomes a Dataset: solving, the table of variables, run files and the picture of a run."""
