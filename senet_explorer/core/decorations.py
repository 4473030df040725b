"""Matching the labels of two files, which programs decorate: bam/S1.bam, sub-01_T1w, ENSG0007.1 or X1100.

Three steps each take up what the one before has left: the rule of `labels`; other spellings of the whole
label; and the same part of every label. No step joins what it cannot tell apart.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .labels import Labels, tidy
from .types import Ints

_FILE = re.compile(
    r"(?:.*[/\\])?(.+?)(?:\.(?:nii|img|[bs]am|cram|cel|fastq|fq|j?dx|jcm|spc|spa|[ct]sv|txt|dat|asc|gz|bz2|xz))+",
    re.IGNORECASE,
)
_VERSIONED = re.compile(r"(ENS[A-Z]*\d{6,}|[NX][MRP]_\d+)\.\d+")
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")
# A sign at either end tells CD4+ from CD4-, and the zeros after a point tell 1.05 from 1.5.
_TOKEN = re.compile(r"((?<=\d\.)0\d+)|(\d+|[^\W\d_]+|^[+-]|[+-]$)")
_PART = re.compile(r"(?<![^\W_])(?<!\.)\d+\.\d+(?![^\W_]|\.\d)|\d+|[^\W\d_]+")
_EXAMINED, _MOST_PARTS = 200, 40
Spelling = Callable[[str], Hashable]
Cut = tuple[int, int | None]


class Match(NamedTuple):
    """Each label's partner or -1, a pair that is not spelled alike, and whether only parts agree."""

    at: Ints
    example: tuple[str, str] | None = None
    by_part: bool = False

    @property
    def partners(self) -> int:
        return len(np.unique(self.at[self.at >= 0]))

    @property
    def words(self) -> str:
        return "" if self.example is None else ", taking {!r} for {!r}".format(*self.example)


def essence(label: str) -> Hashable:
    """What is left without folder, file suffix, version, R's X, case, punctuation and leading zeros."""
    text = tidy(label)
    for pattern in (_FILE, _VERSIONED):
        text = found[1] if (found := pattern.fullmatch(text)) else text
    return _tokens(re.sub(r"^X(?=\d)", "", text))


def _tokens(text: str) -> Hashable:
    if _DECIMAL.fullmatch(text):
        return Decimal(text)
    return tuple(fraction or other.lstrip("0") for fraction, other in _TOKEN.findall(text.casefold())) or text


def _as_r_writes(label: str) -> str:
    """In a header R turns TCGA-A1 into TCGA.A1, and 7b into X7b."""
    return re.sub(r"\W", ".", label if label[:1].isalpha() else f"X{label}")


def match(ours: Sequence[str], theirs: Sequence[str], *, shared: bool = False) -> Match:
    """Where among `theirs` each of `ours` is. If partners may be `shared`, S1_a and S1_b both find S1."""
    at = np.where([bool(label) for label in ours], Labels(theirs).partners(ours), -1).astype(np.int64)
    plain = at >= 0
    for spell_ours, spell_theirs in ((_as_r_writes, str), (str, _as_r_writes), (essence, essence)):
        if (at >= 0).all() or Match(at).partners == len(theirs):
            break
        more = _by_spelling(ours, theirs, spell_ours, spell_theirs, shared=False)
        at = np.where((at < 0) & ~np.isin(more, at), more, at)
    by_part = False
    if 2 * Match(at).partners < min(len(set(ours)), len(theirs)):
        parts = _by_parts(ours, theirs, shared)
        if by_part := Match(parts).partners > max(1, 2 * Match(at).partners):
            at, plain = parts, np.zeros(len(at), dtype=bool)
    others = np.flatnonzero((at >= 0) & ~plain)
    return Match(at, (theirs[at[others[0]]], ours[others[0]]) if len(others) else None, by_part)


def _by_spelling(
    ours: Sequence[str], theirs: Sequence[str], spell_ours: Spelling, spell_theirs: Spelling, shared: bool
) -> Ints:
    places: dict[Hashable, int] = {}
    for place, label in enumerate(theirs):
        if label:
            spelled = spell_theirs(label)
            places[spelled] = -1 if spelled in places else place
    found = {label: places.get(spell_ours(label), -1) for label in set(ours) if label}
    rivals = Counter(found.values())
    found = {label: place for label, place in found.items() if shared or rivals[place] == 1}
    return np.array([found.get(label, -1) for label in ours], dtype=np.int64)


def _part(cut: Cut) -> Spelling:
    return lambda label: _tokens(" ".join(_PART.findall(label)[slice(*cut)]))


def _likely_cuts(long: Sequence[str], short: Sequence[str]) -> list[Cut]:
    """The places, counted from either end, at which the long labels most often hold a short one."""
    known, found = set(map(essence, short)), dict[Cut, set[Hashable]]()
    for label in long[:: max(1, len(long) // _EXAMINED)]:
        size = len(parts := _PART.findall(label))
        for start in range(size if size <= _MOST_PARTS else 0):
            for stop in range(start + 1, size + 1):
                if (held := _tokens(" ".join(parts[start:stop]))) in known:
                    from_end = stop - size or None
                    for cut in ((start, from_end), (start, stop), (start - size, from_end)):
                        found.setdefault(cut, set()).add(held)
    return sorted(found, key=lambda cut: -len(found[cut]))[:6]


def _by_parts(ours: Sequence[str], theirs: Sequence[str], shared: bool) -> Ints:
    """The best cut of either side's labels. Two that are as good, and disagree, give nothing."""
    tried = [_by_spelling(ours, theirs, _part(cut), essence, shared) for cut in _likely_cuts(ours, theirs)]
    tried += [_by_spelling(ours, theirs, essence, _part(cut), False) for cut in _likely_cuts(theirs, ours)]
    most = max((Match(at).partners for at in tried), default=0)
    best = [at for at in tried if Match(at).partners == most]
    return best[0] if best and all(np.array_equal(at, best[0]) for at in best) else np.full(len(ours), -1)
