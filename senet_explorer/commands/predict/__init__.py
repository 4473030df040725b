"""`senet-explorer predict`: a saved model's predictions for new files. It fits nothing."""

from .command import main

__all__ = ["main"]
