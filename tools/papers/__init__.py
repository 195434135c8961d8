"""Recompute the four papers' figures with the product: `python -m tools.papers`."""
