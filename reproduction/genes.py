"""The usual preparation of the leukaemia microarrays."""

from __future__ import annotations

import numpy as np

from senet_explorer.core.types import Floats

from .sources import Data


def screen(data: Data) -> Floats:
    """Clip, filter, take logarithms and standardise each array (Dudoit et al., 2002).

    Only training rows decide which genes stay.
    """
    X = np.clip(data.X, 100, 16000)
    low, high = X[~data.test].min(axis=0), X[~data.test].max(axis=0)
    X = np.log10(X[:, (high > 5 * low) & (high - low > 500)])
    return (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)
