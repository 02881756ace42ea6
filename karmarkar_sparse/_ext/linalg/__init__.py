"""Orderings, factorisations and the systems built on them."""
