"""A fitted model, its file and its predictions. Nothing here imports the solver."""
