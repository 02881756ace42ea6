"""Compiled readers of model files, and the checks on a problem's arrays."""
