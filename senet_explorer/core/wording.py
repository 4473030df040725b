"""Counts, lists and the tuning parameters, as messages spell them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

LABELS = {
    "s": "s",
    "lambda1": "λ₁",
    "lambda2": "λ₂",
    "lambda_inf": "λ∞",
    "lambda_tv": "λtv",
    "lambda_group": "λg",
    "strength": "λ",
    "alpha": "α",
    "tau": "τ",
}


def list_some(items: Iterable[str], most: int = 5) -> str:
    shown = list(items)
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quote_some(names: Iterable[object], most: int = 5) -> str:
    return list_some((repr(name if len(name) <= 60 else name[:57] + "...") for name in map(str, names)), most)


def places(unit: str, numbers: Sequence[int]) -> str:
    return f"{unit}{'s' * (len(numbers) != 1)} {list_some(map(str, numbers))}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
