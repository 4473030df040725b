"""Taking a result away: tables, figures, a script and a standalone page."""
