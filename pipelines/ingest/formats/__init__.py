"""Stage 1: a file of any known format becomes a `RawTable`."""
