"""Timing other solvers beside ours, with every answer verified."""
