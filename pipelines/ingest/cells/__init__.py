"""The table of raw cells, and how to read one heading, number or date. Every stage uses these."""
