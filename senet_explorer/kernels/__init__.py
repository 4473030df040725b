"""Support vector pursuit (Yuan and Zou, 2009): kernel models made sparse by an l1 penalty."""

from .functions import Kernel, Polynomial, Radial, SmoothingSpline
from .problem import KernelFit, KernelProblem, kernel_path

__all__ = ["Kernel", "KernelFit", "KernelProblem", "Polynomial", "Radial", "SmoothingSpline", "kernel_path"]
