"""`senet-explorer fit`: one fit from a file, printed as JSON."""

from .command import main

__all__ = ["main"]
