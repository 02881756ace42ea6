"""Reading and writing MPS, CPLEX LP and basis files."""
