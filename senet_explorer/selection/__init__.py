"""Choosing a model on the plane of s and a second weight, and judging how stable the choice is."""

from .assessment import Assessment, assess
from .comparison import Comparison, compare
from .criteria import criterion_map, information_criteria
from .cross_validation import CrossValidation, cross_validate, cross_validate_problems
from .folds import Folds
from .freedom import degrees_of_freedom
from .maps import Choice, ScoreMap
from .parallel import Progress
from .perturbation import perturbation_map
from .regions import Region, regions
from .stability import Stability, bootstrap

__all__ = [
    "Assessment",
    "Choice",
    "Comparison",
    "CrossValidation",
    "Folds",
    "Progress",
    "Region",
    "ScoreMap",
    "Stability",
    "assess",
    "bootstrap",
    "compare",
    "criterion_map",
    "cross_validate",
    "cross_validate_problems",
    "degrees_of_freedom",
    "information_criteria",
    "perturbation_map",
    "regions",
]
