"""Follows the minimiser of a sum of piecewise linear-quadratic terms as one parameter moves.

This package knows terms and variables, and no loss or penalty by name. `docs/method.md` explains it.
"""
