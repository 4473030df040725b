"""One file for each format of graph."""
