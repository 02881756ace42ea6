"""Phase I: the self-dual embedding H′, kept as its blocks."""
