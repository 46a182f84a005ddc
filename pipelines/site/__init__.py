"""The stages of one site's night, as plain functions. The flows and the commands call the same ones."""
