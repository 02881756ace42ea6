"""Sparse symmetric factorisation: orderings, and the native and CHOLMOD back ends."""
