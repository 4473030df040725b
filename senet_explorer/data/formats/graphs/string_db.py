"""The protein networks of STRING: its downloads, and the tables that its site and its API export."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ....errors import InputError
from ..encodings import to_utf8
from ..source import Source, decoding
from .matching import GraphFormat, ImportedGraph, Matcher, assemble, numbered

_SCORES = ("combined_score", "association_score", "score")
_ENDS = (
    ("node1", "node2"),
    ("preferredName_A", "preferredName_B"),
    ("protein1", "protein2"),
    ("node1_string_id", "node2_string_id"),
    ("node1_external_id", "node2_external_id"),
    ("stringId_A", "stringId_B"),
    ("item_id_a", "item_id_b"),
    ("group1", "group2"),
    ("from", "to"),
)
# Other edge lists have a "score" too, on any scale.
_OWN_ENDS = ("stringId_A", "preferredName_A", "item_id_a")
_SPECIES = re.compile(r"^\d+\.(?=\D)")


def _header(source: Source) -> tuple[list[str], str]:
    line = source.head.partition("\n")[0]
    separator = next((each for each in "\t;," if each in line), " ")
    return [name.strip('#" ') for name in line.split(separator)], separator


def _recognises(source: Source) -> bool:
    header = set(_header(source)[0])
    scored = header & set(_SCORES[:2]) or ("score" in header and header & set(_OWN_ENDS))
    return bool(scored) and any(header.issuperset(ends) for ends in _ENDS)


def _columns(source: Source, wanted: list[str]) -> pa.Table:
    header, separator = _header(source)
    names = [name if name in wanted else f"_{at}" for at, name in enumerate(header)]
    content = to_utf8(source.content)
    start = len(content[:1000]) - len(content[:1000].lstrip())
    reading = pyarrow.csv.ReadOptions(column_names=names, skip_rows=1)
    parsing = pyarrow.csv.ParseOptions(
        delimiter=separator, quote_char='"' if b'"' in content[:200] else False
    )
    converting = pyarrow.csv.ConvertOptions(
        column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
    )
    with decoding():
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]), reading, parsing, converting
        )


def _read(source: Source, matcher: Matcher) -> ImportedGraph:
    header = _header(source)[0]
    score = next(name for name in _SCORES if name in header)
    namings = [ends for ends in _ENDS if set(ends) <= set(header)]
    table = _columns(source, [score, *(name for ends in namings for name in ends)])
    table = table.filter(pc.not_equal(table[namings[0][0]], ""))
    if not table.num_rows:
        raise InputError("The file lists no edges.")
    candidates = []
    for first, second in namings:
        labels, ends = numbered(table[first], table[second])
        candidates += [(labels, ends), ([_SPECIES.sub("", label) for label in labels], ends)]
    labels, ends = max(candidates, key=lambda candidate: matcher.hits(candidate[0]))
    if (
        not matcher.hits(labels)
        and _SPECIES.match(labels[0])
        and not any(map(_SPECIES.match, matcher.aliases))
    ):
        raise InputError(
            f"This network from STRING has ids such as {labels[0]!r}, and the features have names such as "
            f"{matcher.names[0]!r}. Give STRING's protein.info or protein.aliases file with it, "
            "which translates them."
        )
    try:
        scores = pc.replace_substring(table[score], ",", ".").cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid as error:
        raise InputError(f"Every edge needs a number in {score!r}. {error}.") from None
    # The downloads count in thousandths, and so do many who name a threshold.
    scores = scores / 1000 if np.nanmedian(scores) > 1 else scores
    if np.nanmax(scores) > 1:
        raise InputError(
            f"STRING's scores run from 0 to 1, or in thousandths to 1000, but one in {score!r} is "
            f"{np.nanmax(scores):g} times the most that the others' scale allows."
        )
    if matcher.min_score and matcher.min_score > 1:
        matcher = replace(matcher, min_score=matcher.min_score / 1000)
    note = f"The weights are STRING's {score.replace('_', ' ')}, from 0 to 1."
    return assemble(labels, ends, scores, matcher, [note], strongest=True)


def is_names(source: Source) -> bool:
    """Whether this is a protein.info or protein.aliases file."""
    header = _header(source)[0]
    return header[0] in ("string_protein_id", "protein_external_id") and header[1:2] in (
        ["preferred_name"],
        ["alias"],
    )


def read_aliases(source: Source, matcher: Matcher) -> dict[str, int]:
    """The feature of each protein, unless its names point to several."""
    table = _columns(source, _header(source)[0][:2])
    (proteins, protein), (names, name) = numbered(table[0]), numbered(table[1])
    feature = np.array([-1 if (j := matcher.find(each)) is None else j for each in names])[name[:, 0]]
    pairs = np.unique(np.column_stack([protein[:, 0], feature])[feature >= 0], axis=0)
    clear = np.bincount(pairs[:, 0])[pairs[:, 0]] == 1
    return {proteins[at]: j for at, j in pairs[clear].tolist()}


FORMAT = GraphFormat("STRING", _recognises, _read)
