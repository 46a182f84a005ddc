"""Typed records of a baseline and a result. Each is stored as JSON, with its fields as keys, in order."""
