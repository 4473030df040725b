"""The Select tab."""
