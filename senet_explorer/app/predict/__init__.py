"""The Predict tab, which appears once a model file is open."""
