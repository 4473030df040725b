"""What the solver benchmarks share: the data, the clock and the table."""

import argparse
import platform
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

Result = TypeVar("Result")


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    options.add_argument("--data", type=Path, default=beside, help="the folder with the papers' data")
    return options


def fastest(work: Callable[[], Result], seconds: float = 1.5, most: int = 40) -> tuple[float, Result]:
    """The shortest of as many runs as fit in `seconds`, and the result."""
    times: list[float] = []
    while sum(times) < seconds and len(times) < most:
        begun = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - begun)
    return min(times), result


def machine() -> str:
    cpu = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in cpu.read_text().splitlines() if "model name" in line]
        if cpu.exists()
        else []
    )
    return f"{names[0] if names else platform.processor()}, Python {platform.python_version()}, one thread"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def _standardised(table: pd.DataFrame) -> np.ndarray:
    return np.ascontiguousarray((table - table.mean()) / table.std(ddof=0))


def weather(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(folder / "canadian_weather.csv")
    return np.ascontiguousarray(table.filter(regex=r"^t\d")), table["log10_annual_precip"].to_numpy()


def usps(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(folder / "usps_35689.csv.gz").query("digit in (3, 5) and split == 'train'")
    return np.ascontiguousarray(table.filter(regex=r"^r\d")), np.where(table["digit"] == 5, 1.0, -1.0)


def sonar(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(folder / "sonar.csv")
    return _standardised(table.iloc[:, -60:]), np.where(table["class"] == "R", 1.0, -1.0)


def leukaemia(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(folder / "leukaemia.csv.gz")
    return _standardised(table.iloc[:, -7129:]), np.where(table["class"] == "AML", 1.0, -1.0)


def soil(folder: Path, response: str = "Nt", split: str = "train") -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(folder / "nirsoil.csv.gz").dropna(subset=response)
    table = table[table["split"] == split]
    return np.ascontiguousarray(table.filter(like=" nm")), table[response].to_numpy()
