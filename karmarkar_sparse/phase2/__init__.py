"""Phase II: interior steps on the embedding."""
