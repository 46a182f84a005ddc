"""Keeps a copy of a SQL query's rows up to date. The copy is a Parquet file, and is read as any other."""
