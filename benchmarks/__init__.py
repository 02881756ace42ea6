"""The asv suite, the comparison with other solvers, and the ratios that the manual reports."""
