"""Pictures of splines and kernel models."""
