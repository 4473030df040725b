"""Running the command: read the model, predict each part of each file, and write the rows as they come."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.notes import Caution
from ...core.wording import count
from ...data.readers import READING_OPTIONS
from ...data.streaming import tables_in
from ...data.tables.features import source_columns
from ...data.tables.spreadsheet import csv_lines
from ...data.tables.table import ChoiceNeededError, ReadOptions, Table
from ...data.writing import check_outputs, write_file
from ...errors import InputError
from ...fitted.file import SUFFIX
from ...fitted.model import FittedModel
from ...fitted.predictions import Predictions, corrected_by, describe_tally, predict_table
from ..data_options import ANSWERS, add_dialect
from ..values import share

# Each part of a long file could add a note of its own.
_MOST_NOTES = 40


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="senet-explorer predict",
        description="Predict the rows of new files with a saved model, as CSV. Notes go to stderr.",
        epilog="Example: senet-explorer predict soil.senet-model monday.csv --output monday-nitrogen.csv",
        allow_abbrev=False,
    )
    add = parser.add_argument
    file: dict[str, Any] = {"type": Path, "metavar": "FILE"}
    add("model", type=Path, metavar="MODEL", help="from fit --save-model, or from the Export tab")
    add("files", nargs="*", **file, help="new data, in any format that fit reads")
    add("--output", "-o", **file, help="write here, in place of standard output")
    add(
        "--level",
        type=share,
        default=0.9,
        help="the share of responses that the intervals cover (default 0.9)",
    )
    add(
        "--times",
        nargs="+",
        type=float,
        default=[],
        metavar="TIME",
        help="for a Cox model: give survival at these",
    )
    add("--standards", **file, help="a few rows with known responses from another instrument")
    add("--save-model", **file, help="write the model as --standards has corrected it")
    add_dialect(parser.add_argument_group("reading", "Each is detected unless given.").add_argument)
    return parser


def main(argv: Sequence[str]) -> int:
    """Returns 0, or 2 for bad input."""
    options = make_parser().parse_intermixed_args(argv)
    try:
        _Run(options).run()
    except InputError as error:
        advice = f" Use {ANSWERS[error.option]}." if isinstance(error, ChoiceNeededError) else ""
        print(f"senet-explorer predict: {error}{advice}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # Whoever reads has seen enough, as `head` has. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


class _Run:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.told = options, set[str]()
        if options.save_model and not options.standards:
            raise InputError("--save-model applies only with --standards.")
        if not options.files and not options.save_model:
            raise InputError("Name a FILE of new rows after the model.")
        if options.model.suffix != SUFFIX and any(path.suffix == SUFFIX for path in options.files):
            raise InputError("Name the model first, and then the files of new rows.")
        inputs = [options.model, *options.files, *filter(None, [options.standards])]
        check_outputs(filter(None, [options.output, options.save_model]), inputs)
        self.model = FittedModel.load(options.model)

    def run(self) -> None:
        options = self.options
        if options.standards:
            self.model, notes = corrected_by(self.model, next(self.tables([options.standards], whole=True)))
            self.tell(notes)
        if options.save_model:
            self.model.save(options.save_model)
        if options.files and options.output:
            write_file(options.output, (text.encode() for text in self.lines()))
        elif options.files:
            sys.stdout.writelines(self.lines())

    def tables(self, paths: list[Path], whole: bool) -> Iterator[Table]:
        given = {name: getattr(self.options, name.replace("part", "sheet")) for name in READING_OPTIONS}
        return tables_in(paths, source_columns(self.model.blueprint), ReadOptions(**given), whole)

    def lines(self) -> Iterator[str]:
        rows, unusual, tally = 0, 0, np.zeros(4)
        for table in self.tables(self.options.files, whole=self.model.blueprint.needs_runs):
            found = predict_table(self.model, table, self.options.level, self.options.times)
            self.tell(found.notes)
            columns = {"id": found.columns.get("id") or range(rows + 1, rows + 1 + len(found))} | self.shown(
                found
            )
            yield csv_lines([*[list(columns)] * (not rows), *zip(*columns.values(), strict=True)])
            rows, unusual, tally = (
                rows + len(found),
                unusual + sum(found.columns["unusual"]),
                tally + found.tally(),
            )
        summary = [f"Predicted {count(rows, 'row')}; {unusual:,} unusual.", *describe_tally(tally)]
        print(*summary, sep="\n", file=sys.stderr)

    def shown(self, found: Predictions) -> dict[str, Sequence[object]]:
        """The same columns for every part of every file."""
        classes = () if self.model.classes is None else self.model.classes
        middle = [f"probability of {label}" for label in classes]
        middle = (
            middle or [name for name in found.columns if name.startswith("survival at")] or ["lower", "upper"]
        )
        quantiles = [name for name in found.columns if name.startswith("prediction at")]
        names = ["prediction", *middle, "unusual", "reason", *quantiles]
        return {name: found.columns.get(name) or [None] * len(found) for name in names}

    def tell(self, notes: Sequence[str]) -> None:
        for note in notes:
            if note not in self.told and len(self.told) < _MOST_NOTES:
                self.told.add(note)
                print(f"{'warning' if isinstance(note, Caution) else 'note'}: {note}", file=sys.stderr)
