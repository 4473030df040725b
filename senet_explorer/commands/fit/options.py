"""The command's options."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ...data.formats.catalogue import FORMAT_NAMES
from ...data.formats.graphs.catalogue import FORMAT_NAMES as GRAPH_FORMATS
from ...data.neighbourhoods.named import NAMES_HELP
from ...losses import BY_NAME
from ...presets import OPTIONS, PRESETS
from .. import data_options
from ..values import name, share, weight
from . import saving, tuning


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="senet-explorer fit",
        usage="%(prog)s FILE [--response NAME] [--loss NAME] [--graph NAME|FILE] [--s S] [--lambda2 W] [...]",
        description="Fit one model and print it as JSON. Whatever is guessed or left out is told on stderr.",
        epilog="Example: senet-explorer fit weather.csv --response rain --graph chain --lambda2 1000 --s 0.1",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help=f"data ({FORMAT_NAMES}), several files of one spectrum or scan each, "
        "or a project, whose settings are the defaults",
    )
    _add_model(parser)
    tuning.add_options(parser)
    data_options.add_columns(parser)
    data_options.add_reading(parser)
    add = parser.add_argument_group("further output").add_argument
    add("--predict", type=Path, metavar="FILE", help="add predictions for this file's rows")
    add(
        "--strict",
        action="store_true",
        help="stop at a warning, before the fit and before any file is written",
    )
    add(
        "--times",
        nargs="+",
        type=float,
        default=[],
        metavar="TIME",
        help="for --predict: give survival at these",
    )
    add("--level", type=share, default=0.9, help="the share that --predict's intervals cover (default 0.9)")
    add("--save-model", type=Path, metavar="FILE", help="write the model alone, for senet-explorer predict")
    add("--save-project", type=Path, metavar="FILE", help="write a project that the dashboard opens")
    saving.add_options(add)
    # Without it, a project's seed holds.
    parser.set_defaults(seed=None)
    return parser


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("loss").add_argument
    losses = f"{', '.join(BY_NAME)} (default: hinge for classes, else check)"
    add("--loss", type=name, choices=BY_NAME, metavar="NAME", help=losses)
    add("--tau", type=float, help="the check loss's quantile (default 0.5), or the psi loss's tau (1)")
    add("--knot", type=float, help="the knot of the huber (default 1) or huberized-hinge (default -1) loss")
    add("--ties", type=str.lower, choices=("efron", "breslow"), help="for the cox loss (default efron)")
    add("--knots", type=int, help="knots of the logistic path's spline; the fit itself is always exact")

    group = parser.add_argument_group("penalty", "A weight that is not named is 0.")
    add = group.add_argument
    presets = f"{', '.join(PRESETS)} (default: whichever weights are named)"
    add("--penalty", "--preset", type=name, choices=PRESETS, metavar="NAME", help=presets)
    l1 = group.add_mutually_exclusive_group()
    l1.add_argument("--s", type=weight, help="the budget on the l1 norm")
    l1.add_argument("--lambda1", type=weight, metavar="W", help="the weight of the l1 norm")
    add("--lambda2", type=weight, metavar="W", help="the weight of the quadratic penalty")
    add(
        "--lambda-inf",
        "--lambda_inf",
        type=weight,
        metavar="W",
        help="the weight of the largest |coefficient|",
    )
    add("--lambda-tv", "--lambda_tv", type=weight, metavar="W", help="the weight of the fused penalty")
    add("--alpha", type=weight, help="the l1 penalty's share of --strength; the second penalty has the rest")
    add("--strength", type=weight, metavar="W", help="the weight that the two penalties share")
    add(
        "--graph",
        metavar="NAME|FILE",
        help=f"a file ({GRAPH_FORMATS}), or: {NAMES_HELP}",
    )
    add("--min-score", type=weight, metavar="SCORE", help="leave out the file's weaker edges")
    add("--graph-names", type=Path, metavar="FILE", help="STRING's protein.info or protein.aliases file")
    add("--normalized", "--normalised", action="store_true", help="use the normalised Laplacian")

    add = parser.add_argument_group("further options of the model").add_argument
    for dest, option in OPTIONS.items():
        how: dict[str, Any] = {"action": "store_const", "const": not option.default}
        if isinstance(option.kind, tuple):
            how = {"type": name, "choices": option.kind}
        elif option.kind is str or option.default == ():
            how = {"type": option.kind, "nargs": "+", "metavar": "NAME" if option.kind is str else "VALUE"}
        elif option.kind is float:
            how = {"type": weight, "metavar": "VALUE"}
        add(*option.flags.split(), dest=dest, help=option.help, **how)
