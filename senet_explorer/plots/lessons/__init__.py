"""Pictures that only the lessons use."""
