"""Stage 2: when each row of a table was."""
