"""Minimises at one value of lambda1, letting thousands of variables enter or leave in a step.

It knows rows and columns, and no loss or penalty by name. `docs/method.md` explains it.
"""
