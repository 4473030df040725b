"""Bokeh figures and their JavaScript, shared by the dashboard and the exported page."""
