"""Telling when a table's rows are its features: genes, or the points of a spectrum."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa

from ...core.labels import Labels, tidy
from ...core.types import Floats
from ...core.wording import quote_some
from ...errors import InputError
from .numerals import classify
from .table import ChoiceNeededError, Column, ReadOptions, Table, table_of
from .typed import of_matrix, of_words
from .vocabulary import AXIS, GENE_ID, RESPONSE_NAMES, auxiliary, has_id_name, key

Rows = Literal["wavelengths", "genes"]
_GENE_TITLE = re.compile(
    r"(ensembl|entrez|hugo|hgnc)?(gene|probe|probeset|transcript|symbol)s?(id|name|symbol)?|idref|ensembl(id)?"
)
_GENE_SYMBOL = re.compile(r"[A-Z][A-Z0-9]{1,9}(-[A-Z0-9]+)?|[A-Z][a-z]+\d+[a-z]?\d*")
_SAMPLE_ID = re.compile(r"GSM\d+.*|TCGA[-.].+|[SED]RR\d+|GTEX-.+")
_SAMPLE_NAME = re.compile(
    r"(s|sample|patient|subject|mouse|donor|rep|ctrl|control|case|treated|wt|ko|tumou?r|normal)[\W_]*\d\w*",
    re.IGNORECASE,
)
_FEATURE_NAME = re.compile(r"(gene|g|probe|protein|feature|otu|asv|x|v|f|var)[\W_]*\d+", re.IGNORECASE)
_GENE_NAME = re.compile(r"(gene|probe|protein|transcript|otu|asv)[\W_]*\d+", re.IGNORECASE)
_ABOUT_FEATURES = re.compile(
    r"(gene|tx|transcript|exon|eff|effective)?(chr|chrom|chromosome|start|end|stop|strand|length|width|size|len)(position|bp|kb)?"
    r"|entrez.*|gc|gccontent|basemean|log2?(fc|foldchange)|lfcse|pvalue|padj|fdr"
)
_EXAMINED = 120


def rows_are(
    corner: str, down: Sequence[str], along: Sequence[str], rows: int, options: ReadOptions
) -> Rows | None:
    """What the rows are, if they are features. Asks where they only may be.

    `down` starts the first column, which is called `corner`, and `along` names the columns of numbers.
    """
    down, asked = list(down[:_EXAMINED]), options.transpose is not None
    if options.transpose is False or len(down) < 3 or not along:
        return None
    named = Labels(along).hits(options.wanted) or any(key(name) in RESPONSE_NAMES for name in along)
    is_lone_spectrum = len(options.wanted) > 2 and AXIS.fullmatch(key(corner))
    if not asked and (named or (len(along) < 2 and not is_lone_spectrum)):
        return None
    numbers = classify(pa.array(down, pa.string()))[0]
    axis = numbers[~np.isnan(numbers)]
    steps = np.diff(axis)
    is_axis = len(axis) > max(2, 0.6 * len(down)) and bool((steps > 0).all() or (steps < 0).all())
    along = [name for name in along if not describes_features(name)] or along
    stems = Counter(re.sub(r"\d+", "#", name) for name in along)
    in_series = 2 * len(stems) <= len(along) or _most(_SAMPLE_ID, along)
    kind: Rows = "wavelengths" if is_axis and not _GENE_TITLE.fullmatch(key(corner)) else "genes"
    if is_axis and AXIS.fullmatch(key(corner)):
        return kind
    if len(set(down)) < 0.8 * len(down):
        return None
    if _GENE_TITLE.fullmatch(key(corner)) or _most(GENE_ID, down) or _most(_SAMPLE_ID, along):
        sure = in_series
    elif not key(corner) and not is_axis and _look_like_genes(down, along, in_series):
        # A response down the side settles it another way.
        if Labels(down).hits(options.wanted[:1]):
            return None
        sure = False
    elif is_axis:
        # Row numbers, years and times count in ones, or from nothing.
        counting = abs(axis[0]) <= 1 or (abs(steps[0]) == 1 and not key(corner))
        if counting or key(corner) not in ("", "x") or not in_series or rows < 50:
            return None
        sure = False
    elif rows >= max(200, 5 * len(along)) and _most(_GENE_SYMBOL, down) and len({d[:3] for d in down}) > 15:
        sure = False
    else:
        return None
    if not (sure or asked):
        raise ChoiceNeededError(
            f"The rows ({quote_some(down[:3])}) look like {kind}, which would make them the features. "
            "Say whether the features are in rows or in columns.",
            "transpose",
        )
    return kind


def _look_like_genes(down: Sequence[str], along: Sequence[str], in_series: bool) -> bool:
    """For row names under a blank corner. Samples are numbered in a few series, and genes are not."""
    if _most(_GENE_NAME, down) or (
        _most(_FEATURE_NAME, down) and not _most(_FEATURE_NAME, along) and in_series
    ):
        return True
    varied = 2 * len({re.sub(r"\d+", "#", name) for name in down}) > len(down)
    if _most(_SAMPLE_NAME, along):
        return not _most(_SAMPLE_NAME, down) and (varied or _most(re.compile(r"\d{4,}"), down))
    numbered = 4 * sum(bool(re.search(r"\d", name)) for name in down) >= len(down)
    symbols = varied and numbered and _most(re.compile(r"[A-Z][A-Za-z0-9.-]{1,11}"), down)
    return symbols and (in_series or len(down) > 5 * len(along)) and not _most(_FEATURE_NAME, along)


def describes_features(name: str) -> bool:
    """Whether a column beside the samples holds numbers about the genes, such as their lengths."""
    return bool(_ABOUT_FEATURES.fullmatch(key(name)) or _GENE_TITLE.fullmatch(key(name)) or has_id_name(name))


def aliases_in(columns: Sequence[Sequence[str]], size: int) -> list[tuple[str, ...]]:
    """Each feature's other names, from those columns about the features that mostly tell them apart."""
    naming = [column for column in columns if 2 * len(set(column)) > size]
    return list(zip(*naming, strict=True)) if naming else [()] * size


def with_aliases(table: Table, aliases: Sequence[tuple[str, ...]]) -> Table:
    """For the last columns of the table, one entry each."""
    columns = list(table.columns.values())
    if not any(aliases) or len(aliases) >= len(columns):
        return table
    named = zip(columns[-len(aliases) :], aliases, strict=True)
    return replace(table, columns=table.columns | {c.name: replace(c, aliases=each) for c, each in named})


def places_features(name: str, values: np.ndarray) -> bool:
    """Whether a vector beside a matrix places its features, by its name or by its even steps."""
    if values.dtype.kind not in "iuf" or len(values) < 3 or key(name) in RESPONSE_NAMES:
        return False
    steps = np.diff(values.astype(float))
    if not ((steps > 0).all() or (steps < 0).all()):
        return False
    even = len(values) >= 20 and np.allclose(steps, steps[0], rtol=0.05) and abs(steps[0]) != 1
    return bool(AXIS.fullmatch(key(name.rpartition(".")[2])) or (even and values.min() > 1))


def _most(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    return sum(bool(pattern.fullmatch(name)) for name in names) > 0.7 * len(names)


def turning_note(kind: Rows) -> str:
    return f"The rows are {kind}, so they were taken as the features, and each column as a sample."


def with_features_marked(table: Table, kind: Rows, corner: str) -> Table:
    """A table that has been turned. None of its genes or wavelengths is guessed to be the response."""
    first, *rest = table.columns.values()
    numbered = ~np.isnan(classify(pa.array([column.name for column in rest], pa.string()))[0])
    columns = [replace(first, name="sample", role="id")] + [
        replace(column, role="feature")
        if column.is_numeric and key(column.name) not in RESPONSE_NAMES and (kind == "genes" or is_number)
        else column
        for column, is_number in zip(rest, numbered, strict=True)
    ]
    marked = table_of(table.name, columns, len(table), table.notes, table.options)
    return replace(table, columns=marked.columns, axis_label=corner if kind == "wavelengths" else "")


def of_samples(
    name: str,
    samples: Sequence[str],
    features: Sequence[str],
    values: Floats,
    about: Sequence[Column],
    notes: Sequence[str],
    options: ReadOptions,
) -> Table:
    """The table of `values`, which has a row a sample, with what is known `about` the samples."""
    columns = [of_words("sample", samples, role="id"), *about]
    columns += of_matrix([tidy(feature) for feature in features], values, role="feature")
    return table_of(name, columns, len(samples), notes, options)


def oriented(table: Table, options: ReadOptions) -> Table:
    """A table of typed columns, turned if its rows are features or if `options` say so."""
    first, *rest = table.columns.values()
    numeric = [column for column in rest if column.is_numeric]
    corner = "" if first.unnamed else first.name
    kind = rows_are(corner, first.labels[:_EXAMINED].tolist(), [c.name for c in numeric], len(table), options)
    if kind is None and not options.transpose:
        return replace(table, options=replace(options, transpose=False))
    named = kind is not None or first.role == "id" or not first.is_numeric
    numeric = numeric if named else [first, *numeric]
    if not numeric:
        raise InputError(f"{table.name} has no columns of numbers to take as its rows.")
    numeric = [c for c in numeric if not (kind and describes_features(c.name))] or numeric
    if kind == "wavelengths":
        numeric = [
            c for c, aside in zip(numeric, auxiliary([c.name for c in numeric]), strict=True) if not aside
        ]
    samples = set(numeric)
    about = [column for column in rest if column not in samples]
    notes = [*table.notes, *([turning_note(kind)] if kind else [])]
    if words := [column.name for column in about]:
        notes.append(f"Left out {quote_some(words)}, which describe the features.")
    names = [tidy(label) for label in first.labels] if named else [f"x{j + 1}" for j in range(len(table))]
    values = np.array([column.numbers for column in numeric])
    columns = [of_words("sample", [c.name for c in numeric], role="id"), *of_matrix(names, values)]
    turned = table_of(table.name, columns, len(numeric), notes, replace(options, transpose=True))
    turned = with_aliases(turned, aliases_in([c.labels.tolist() for c in about if c.is_whole], len(table)))
    return turned if kind is None else with_features_marked(turned, kind, corner)


def by_later_axis(table: Table, options: ReadOptions) -> Table:
    """Samples in columns, whose wavelengths or gene ids stand in another column than the first."""
    if options.transpose is False or table.options.transpose:
        return table
    for column in list(table.columns.values())[1:]:
        is_axis = column.is_numeric and AXIS.fullmatch(key(column.name)) and not column.gap_count
        if is_axis or (
            not column.is_numeric
            and column.is_distinct
            and _most(GENE_ID, column.labels[:_EXAMINED].tolist())
        ):
            turned = oriented(replace(table, columns={column.name: column, **table.columns}), options)
            return turned if turned.options.transpose else table
    return table
