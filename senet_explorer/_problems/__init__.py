"""What stands behind `Problem`, `Path`, `Fit` and `Model`: several predictors, adaptive weights, surfaces."""
