"""Phase III: from an interior optimum, or from any basis, to an optimal vertex."""
