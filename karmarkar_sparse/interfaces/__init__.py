"""SciPy's `linprog`, and one module per modelling tool. Each imports its library, so none is imported here."""
