"""The stop-and-go waves of four models, beside those of measured motorways."""
