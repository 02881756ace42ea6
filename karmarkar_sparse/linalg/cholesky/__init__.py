"""Symmetric factorisation: the native, CHOLMOD and MUMPS back ends."""
