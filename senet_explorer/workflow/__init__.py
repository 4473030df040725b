"""From raw rows to a fitted model and its results. Every front end goes through this package."""
