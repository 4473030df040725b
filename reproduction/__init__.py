"""The source papers' studies, rerun. Start with `python -m reproduction --help`."""
