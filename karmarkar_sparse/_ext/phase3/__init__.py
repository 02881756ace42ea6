"""Phase III's kernels: the sparse LU of a basis, and the moves and pivots made on it."""
