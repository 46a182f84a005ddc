"""The table of raw cells, and how to read one heading, number, date or meter's name, for every stage."""
