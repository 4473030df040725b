"""The dashboard: state without widgets, and thin views of it."""
