"""One module a study, with `SOURCE`, the data it needs or None, and `study(run)`, which gives a report."""

NAMES = (
    "weather",
    "usps",
    "signals",
    "surface",
    "phoneme",
    "prostate",
    "outlier",
    "sonar",
    "leukaemia",
    "linf_diabetes",
    "linf_regression",
    "linf_classification",
    "linf_breast_cancer",
    "linf_leukaemia",
    "linf_grouping",
)
