"""Pictures of the live coefficients."""
