"""Reductions, scaling, and the way back."""
