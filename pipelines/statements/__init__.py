"""Statements: what is invoiced, and the true-ups of what was."""
