"""Proves a saving by turning the measure on and off, so that drift cancels."""
