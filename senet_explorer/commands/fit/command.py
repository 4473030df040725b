"""Running the command: build the workflow, find what was asked for, and print it."""

from __future__ import annotations

import json
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ...core.notes import Caution, cautions
from ...core.wording import count
from ...data.tables.table import ChoiceNeededError
from ...errors import InputError, SolverError
from ...fitted.predictions import describe_tally, predict_table
from ..data_options import ANSWERS
from . import saving, tuning
from .inputs import load
from .options import make_parser
from .reading import read_new_rows

if TYPE_CHECKING:
    from ...selection import Progress
    from ...workflow.analysis import Analysis

_OTHER = r"--\1other-"


class _Notes(list[str]):
    """All that the user is told. `tell` prints what is new, so that nothing waits for long work to end."""

    told = 0

    def tell(self, strict: bool = False) -> None:
        self[:] = dict.fromkeys(self)
        for note in self[self.told :]:
            print(
                f"warning: {_advised(note)}" if isinstance(note, Caution) else f"note: {note}",
                file=sys.stderr,
            )
        self.told = len(self)
        if strict and (found := cautions(self)):
            raise InputError(f"Stopped by --strict, for the {count(len(found), 'warning')} above.")


def _advised(warning: Caution) -> str:
    return f"{warning} Use {ANSWERS[warning.option]}." if warning.option in ANSWERS else warning


def main(argv: Sequence[str]) -> int:
    """Returns 0, or 2 for bad input or an output that failed, or 1 if no fit could be certified."""
    options = make_parser().parse_args(argv)
    options.given_seed, options.seed = options.seed, options.seed or 0
    notes = _Notes()
    try:
        result, failures = _fit(options, notes)
    except (InputError, SolverError) as error:
        advice = ""
        if isinstance(error, ChoiceNeededError):
            answer = ANSWERS[error.option]
            advice = f" Use {re.sub('--(no-)?', _OTHER, answer) if error.further else answer}."
        notes[notes.told :] = [note for note in notes[notes.told :] if note not in str(error)]
        notes.tell()
        print(f"senet-explorer fit: {error}{advice}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    notes.tell()
    print(json.dumps(result | {"notes": notes, "warnings": list(map(_advised, cautions(notes)))}, indent=2))
    for failure in failures:
        print(f"senet-explorer fit: {failure}", file=sys.stderr)
    return 2 if failures else 0


def _fit(options: Namespace, notes: _Notes) -> tuple[dict[str, Any], list[str]]:
    """The result, and why any output could not be written."""
    from .summary import summary

    saving.check_paths(options)
    analysis = load(options, notes)
    new_rows = options.predict and read_new_rows(options, analysis.dataset, analysis.found.get("source"))
    notes += cautions(new_rows.notes) if new_rows else []
    if options.times and not (new_rows and analysis.model.loss.survival):
        raise InputError("--times applies only with --predict and the cox loss.")
    tuning.check(analysis, options)
    saving.check(analysis, options)
    notes.tell(options.strict)
    analysis = _find(analysis, options, notes)
    result = summary(analysis, options)
    if new_rows:
        predictions = predict_table(analysis.fitted, new_rows, options.level, options.times)
        result["predictions"] = predictions.columns
        notes += [*predictions.notes, *describe_tally(predictions.tally())]
    notes.tell(options.strict)
    return result, saving.save(analysis, options, notes)


def _find(analysis: Analysis, options: Namespace, notes: list[str]) -> Analysis:
    if options.cv is not None:
        tune = partial(analysis.tuned, whole=bool(options.save_map or options.html))
        analysis = _run("Cross-validating", tune, options, "{n}/{total} paths ")
        notes += [
            *analysis.result("map").notes,
            "The cross-validated score was tuned, so it is not a test error. Quote scores.headline.",
        ]
    if options.cv is not None or (options.report and analysis.map is not None):
        analysis = _run(None, analysis.assessed, options)
    if not analysis.workflow.at:
        notes.append("No --s, --lambda1 or other weight was given, so the fit is not penalised.")
    if analysis.solution.local:
        notes.append("The problem is not convex: this fit is a local optimum, and a better one may exist.")
    if options.compare:
        analysis = _run("Comparing", partial(analysis.compared, options.nested), options)
        found = analysis.result("comparison")
        notes += [
            *found.notes,
            *(f"{row.label}: {note}" for row in found.baselines.values() for note in row.notes),
        ]
    if options.permutations:
        analysis = _run(
            "Permuting", partial(analysis.permuted, options.permutations), options, "{n}/{total} "
        )
    if options.test_regions:
        analysis = _run("Testing regions", analysis.confirmed, options, "{n}/{total} splits ")
        notes += analysis.result("confirmation").notes
    if resamples := tuning.resamples(options):
        seed = analysis.tuning.seed if options.given_seed is None else options.seed
        analysis = _run("Resampling", partial(analysis.resampled, resamples, seed=seed), options)
        notes += analysis.result("stability").failures
    return analysis


def _run(label: str | None, find: Callable[..., Analysis], options: Namespace, counter: str = "") -> Analysis:
    """On the cores or the cluster that were named, with a progress bar if it has a label."""
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| " + counter + "[{elapsed}<{remaining}]"
    with (
        tqdm(
            desc=label, total=1, bar_format=layout, file=sys.stderr, disable=bool(options.quiet or not label)
        ) as bar,
        warnings.catch_warnings(),
    ):
        # These are told among the notes.
        warnings.filterwarnings("ignore", "(Fold|Resample) .* failed|The best model is on the edge")

        def advance(progress: Progress) -> None:
            bar.total = progress.total
            bar.update(progress.done - bar.n)

        return find(
            n_jobs=-1 if options.jobs is None else options.jobs, cluster=options.cluster, progress=advance
        )
