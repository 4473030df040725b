"""Checks optimality on the user's own data and loss. Nothing here is shared with the tracer."""
