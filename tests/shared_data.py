"""The papers' real data, read in place from a folder beside the checkout."""

import os
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(os.environ.get("SENET_DATA", Path(__file__).parents[2] / "shared" / "data"))


def load(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"{name} is absent: point SENET_DATA at a folder with the papers' data")
    return pd.read_csv(FOLDER / name)
