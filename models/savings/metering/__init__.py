"""Stage 1: a meter's readings, cut to a period as one row for each hour, day or bill."""
