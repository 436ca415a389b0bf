"""Everything between users' files and the science: config -> cases -> run files -> summaries."""
