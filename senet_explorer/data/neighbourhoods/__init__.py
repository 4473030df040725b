"""The graph that suits a data set, and the picture that suits a graph."""
