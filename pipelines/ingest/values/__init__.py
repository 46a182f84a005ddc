"""Stage 3: which meter and columns to take, their unit, and whether they are a counter's."""
