"""A sparse linear-programming solver: Karmarkar's method in three phases."""
