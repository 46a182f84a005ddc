"""Commented example project and audit files."""
