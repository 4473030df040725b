"""The sliders, and the tracks and frames that they hand to the plots."""
