"""Pictures of paths and of the fit."""
