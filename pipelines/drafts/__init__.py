"""Drafts a new project from what its files hold. Nothing here looks at the use, only at dates and names."""
