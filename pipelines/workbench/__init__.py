"""The page of `meterproof app`: a thin layer on the functions that the commands use.

`server` serves `layout` behind `guard`. Each open page is a `tab`, whose four `steps` show it and change it.
What was entered is in `entries`, and what follows from it in `files`, `study`, `events` and `saving`, which
know nothing of Shiny. `jobs` runs those away from the page, and `scratch` holds the uploads.
"""
