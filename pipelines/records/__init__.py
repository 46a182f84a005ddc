"""Typed records of what the pipeline stores and reports."""
