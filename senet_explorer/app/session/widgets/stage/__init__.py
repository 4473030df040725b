"""A row of plots that follows the state, with its events told in words: for Lessons and for Explore."""
