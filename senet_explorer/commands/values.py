"""Reading the values of options."""

from __future__ import annotations

import argparse
import math

_SPELLINGS = {
    "generalized-ridge": "generalised-ridge",
    "huberised-hinge": "huberized-hinge",
    "drop": "drop-rows",
}
_CHARACTERS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def name(text: str) -> str:
    plain = text.lower().replace("_", "-")
    return _SPELLINGS.get(plain, plain)


def character(text: str) -> str:
    return _CHARACTERS.get(text, text)


def weight(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number, 0 or more, not {text!r}")


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number, 0 or more, not {text!r}")
    return int(text)


def share(text: str) -> float:
    if not 0 < weight(text) < 1:
        raise argparse.ArgumentTypeError(f"must lie between 0 and 1, such as 0.9, not {text}")
    return float(text)
