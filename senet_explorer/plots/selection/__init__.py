"""Pictures of scores and of stability."""
