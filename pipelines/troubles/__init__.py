"""Trouble that somebody must hear of: finding it, following it from night to night, and sending word."""
