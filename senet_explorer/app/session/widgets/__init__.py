"""The controls and panes that several tabs show."""
