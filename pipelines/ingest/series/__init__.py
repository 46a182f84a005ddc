"""Stage 4: the rows of all files are joined into one series of intervals."""
