"""The public data sets: where each comes from, and the layout that its file must have."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from senet_explorer.core.types import Floats
from senet_explorer.errors import InputError


@dataclass(frozen=True, eq=False)
class Data:
    """`test` marks the rows of a predefined test set, and `names` holds each row's identifier."""

    X: Floats
    y: np.ndarray
    test: np.ndarray
    names: np.ndarray


@dataclass(frozen=True)
class Source:
    """A CSV file with a header: the `leading` columns by name, then `features` columns of numbers."""

    file: str
    leading: tuple[str, ...]
    response: str
    rows: int
    features: int
    layout: str
    origin: str

    def describe(self) -> str:
        columns = ", ".join(self.leading)
        return (
            f"{self.file}\n  {self.rows} rows; columns {columns}, then {self.features} {self.layout}\n"
            f"  {self.origin}"
        )

    def read(self, folder: Path | None) -> Data:
        if folder is None or not (folder / self.file).is_file():
            raise InputError(f"Give --data a folder that holds {self.describe()}")
        try:
            frame = pd.read_csv(folder / self.file)
            X = frame.drop(columns=list(self.leading)).to_numpy(dtype=float)
        except (OSError, EOFError, KeyError, ValueError) as error:
            raise InputError(f"Cannot read {self.file} ({error}). Expected {self.describe()}") from error
        if X.shape != (self.rows, self.features):
            found = f"{X.shape[0]} rows and {X.shape[1]} features"
            raise InputError(f"{self.file} has {found}. Expected {self.describe()}")
        if frame.isna().any(axis=None):
            raise InputError(f"{self.file} has empty cells. Expected {self.describe()}")
        test = np.zeros(self.rows, dtype=bool)
        if "split" in self.leading:
            if set(frame["split"]) != {"train", "test"}:
                raise InputError(f'The column split of {self.file} must hold "train" and "test" alone.')
            test = (frame["split"] == "test").to_numpy()
        return Data(X, frame[self.response].to_numpy(), test, frame[self.leading[0]].to_numpy())


WEATHER = Source(
    "canadian_weather.csv",
    ("station", "log10_annual_precip"),
    "log10_annual_precip",
    35,
    365,
    "daily mean temperatures in °C, from 1 January",
    "Ramsay and Silverman; CanadianWeather in the R package fda (GPL >= 2)",
)
USPS = Source(
    "usps_35689.csv.gz",
    ("digit", "split"),
    "digit",
    3903,
    256,
    "pixels in [-1, 1], row by row; digits 3, 5, 6, 8 and 9 only",
    "US Postal Service, Le Cun et al. (1990); zip.train, zip.test in the R package ElemStatLearn (GPL >= 2)",
)
PHONEME = Source(
    "phoneme_aa_ao.csv.gz",
    ("speaker", "phoneme", "split"),
    "phoneme",
    1717,
    256,
    "log-periodogram values; phonemes aa and ao only; split is the prefix of speaker",
    "TIMIT, Hastie, Buja and Tibshirani (1995); phoneme in the R package ElemStatLearn (GPL >= 2)",
)
PROSTATE = Source(
    "prostate.csv",
    ("lpsa", "split"),
    "lpsa",
    97,
    8,
    "measurements: lcavol, lweight, age, lbph, svi, lcp, gleason, pgg45; rows in the source's order",
    "Stamey et al. (1989); prostate in the R package ElemStatLearn (GPL >= 2)",
)
SONAR = Source(
    "sonar.csv",
    ("class",),
    "class",
    208,
    60,
    "band energies; class is M or R",
    "Gorman and Sejnowski (1988); Sonar in the R package mlbench (GPL-2)",
)
LEUKAEMIA = Source(
    "leukaemia.csv.gz",
    ("class", "split"),
    "class",
    72,
    7129,
    "raw intensities; class is ALL or AML",
    "Golub et al. (1999); leukemia.train and leukemia.test in the R package SIS (GPL-2)",
)
BREAST_CANCER = Source(
    "breast_cancer_wisconsin.csv",
    ("id", "class"),
    "class",
    683,
    9,
    "scores from 1 to 10; complete rows only",
    "W. H. Wolberg, University of Wisconsin Hospitals, Madison; BreastCancer in R package mlbench (GPL-2)",
)
ALL = (WEATHER, USPS, PHONEME, PROSTATE, SONAR, LEUKAEMIA, BREAST_CANCER)
