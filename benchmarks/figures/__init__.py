"""Ratios measured within one run. Each part yields the lines of a Markdown section."""
