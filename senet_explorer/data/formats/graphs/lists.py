"""Cytoscape's SIF and the gene sets of GMT: lines of names, of any length."""

from __future__ import annotations

import re
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....core.notes import Caution
from ....core.types import Ints
from ....core.wording import count, quote_some
from ....errors import InputError
from ....graphs.edges import MAX_EDGES, check_edge_count
from ..encodings import read_text
from ..source import Source
from .matching import GraphFormat, ImportedGraph, Matcher, assemble, lost_signs, numbered

# Cytoscape's own, and those of Pathway Commons.
_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|INTERACTION_TYPE|[a-z]+([- ][a-z]+)*[- ](with|of|by|precedes|affects)"
)
_NEGATIVE = re.compile(r"[-−](1(\.0*)?)?")
_DESCRIPTION = re.compile(r"na|https?://\S+|GO:\d+|R-[A-Z]{3}-\d+", re.IGNORECASE)


class _Fields(NamedTuple):
    """Every field of a file, with its line (from 0) and its place in the line."""

    text: pa.Array
    line: Ints
    place: Ints

    def names(self, wanted: np.ndarray) -> tuple[list[str], Ints, Ints, Ints]:
        """The distinct names among the wanted fields, and the number, line and place of each such field."""
        wanted = wanted & (pc.binary_length(self.text).to_numpy() > 0)
        labels, codes = numbered(self.text.filter(wanted))
        return labels, codes[:, 0], self.line[wanted], self.place[wanted]


def _split(text: str) -> _Fields:
    """At tabs if there are any, which lets names have spaces."""
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten().cast(pa.string())
    lines = pc.replace_substring_regex(lines, "^#.*", "") if text.startswith("#") or "\n#" in text else lines
    fields = (
        pc.split_pattern(lines, "\t")
        if "\t" in text
        else pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    )
    line = pc.list_parent_indices(fields).to_numpy()
    place = np.arange(len(line)) - fields.offsets.to_numpy()[line]
    return _Fields(pc.utf8_trim(fields.flatten(), ' "\xa0'), line, place)


def _second_fields_are(pattern: re.Pattern[str], source: Source) -> bool:
    """For a file that has lost its suffix. Numbers in the third field would be an edge list's weights."""
    rows = [line.split("\t" if "\t" in source.head else None) for line in source.head.split("\n")[:-1][:50]]
    rows = [row for row in rows if len(row) > 1]
    worded = any(len(row) > 2 and not re.fullmatch(r"[\d.,+-]*", row[2]) for row in rows)
    return worded and all(pattern.fullmatch(row[1]) for row in rows)


def _read_sif(source: Source, matcher: Matcher) -> ImportedGraph:
    text, notes = read_text(source.content)
    # Pathway Commons adds a header, columns about each interaction, and a table of nodes after a blank line.
    if extended := text.startswith("PARTICIPANT_A"):
        text = text.partition("\n")[2].partition("\n\n")[0]
    fields = _split(text)
    labels, codes, line, place = fields.names((fields.place != 1) & ((fields.place < 3) | (not extended)))
    origin = np.full(text.count("\n") + 1, -1)
    origin[line[place == 0]] = codes[place == 0]
    related = fields.line[(fields.place == 1) & (pc.binary_length(fields.text).to_numpy() > 0)]
    for at in related[(origin[related] < 0) | ~np.isin(related, line[place > 1])][:1]:
        raise InputError(
            f"Line {at + 1 + extended} needs a node, a kind of interaction, and one or more other nodes."
        )
    targets = (place > 1) & (origin[line] >= 0)
    ends = np.column_stack([origin[line[targets]], codes[targets]])
    kinds, kind, at, _ = fields.names(fields.place == 1)
    negative = np.array([bool(_NEGATIVE.fullmatch(name)) for name in kinds], dtype=bool)
    if not negative.any():
        return assemble(labels, ends, None, matcher, [*notes, *lost_signs(kinds)])
    signs = np.where(np.isin(line[targets], at[negative[kind]]), -1.0, 1.0)
    pairs = ends.min(axis=1).astype(np.int64) * len(labels) + ends.max(axis=1)
    if len(torn := np.intersect1d(pairs[signs < 0], pairs[signs > 0])):
        signs[np.isin(pairs, torn)] = 0
        notes.append(Caution(f"Left out {count(len(torn), 'edge')} listed with both signs."))
    notes.append(f"Edges marked {quote_some(compress(kinds, negative))} have the weight -1.")
    return assemble(labels, ends, signs, matcher, notes)


def _read_gmt(source: Source, matcher: Matcher) -> ImportedGraph:
    from scipy import sparse

    text, notes = read_text(source.content)
    if "\t" not in text:
        raise InputError(
            "A GMT file needs tabs between a set's name, its description and each of its members."
        )
    fields = _split(text)
    labels, codes, line, _ = fields.names(fields.place > 1)
    known = matcher.match(labels)[0][codes] >= 0
    members = sparse.csr_array(
        (np.ones(known.sum()), (line[known], codes[known])), (line[-1] + 1, len(labels))
    )
    sizes = np.diff(members.indptr).astype(float)
    advice = "Use fewer or smaller sets."
    # Sets overlap, so their pairs may be many more than the edges.
    if (sizes**2).sum() > 200 * MAX_EDGES or sizes.max() ** 2 > 2 * MAX_EDGES + sizes.max():
        check_edge_count(MAX_EDGES + 1, advice)
    pairs, by_member = [], members.T.tocsr()
    for start in range(0, len(labels), 1000):
        first, second = (by_member[start : start + 1000] @ members).nonzero()
        pairs.append(np.column_stack([first + start, second])[first + start < second])
        check_edge_count(sum(map(len, pairs)), advice)
    sets = count(len(np.unique(line)), "set")
    notes.append(
        f"Each of the {sets} is a group. Two features that share any set are joined once, with weight 1."
    )
    return assemble(labels, np.concatenate(pairs), None, matcher, notes)


SIF = GraphFormat(
    "SIF", lambda source: source.suffix == ".sif" or _second_fields_are(_RELATION, source), _read_sif
)
GMT = GraphFormat(
    "GMT", lambda source: source.suffix == ".gmt" or _second_fields_are(_DESCRIPTION, source), _read_gmt
)
