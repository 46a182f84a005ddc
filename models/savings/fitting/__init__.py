"""Stage 3: from the baseline period's rows to a frozen baseline."""
