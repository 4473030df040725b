"""The server, and the page around the tabs."""

from .page import create_page

__all__ = ["create_page"]
