"""Stage 4: from a frozen baseline and the reporting period's rows to a saving and its money."""
