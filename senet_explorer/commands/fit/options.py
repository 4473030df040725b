"""The command's options."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...data.formats.catalogue import FORMAT_NAMES
from ...data.formats.graphs.catalogue import FORMAT_NAMES as GRAPH_FORMATS
from ...data.neighbourhoods.named import NAMES_HELP
from ...losses import BY_NAME
from ...presets import PRESETS
from . import cv, data_options, saving
from .values import name, weight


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
    cv.add_options(parser)
    data_options.add_columns(parser)
    data_options.add_reading(parser)
    add = parser.add_argument_group("further output").add_argument
    add("--predict", type=Path, metavar="FILE", help="add predictions for this file's rows")
    add("--save-project", type=Path, metavar="FILE", help="write a project that the dashboard opens")
    saving.add_options(add)
    return parser


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("loss").add_argument
    losses = f"{', '.join(BY_NAME)} (default: hinge for classes, else check)"
    add("--loss", type=name, choices=BY_NAME, metavar="NAME", help=losses)
    add("--tau", type=float, help="the check loss's quantile (default 0.5), or the psi loss's tau (1)")
    add("--quantiles", nargs="+", type=float, metavar="TAU", help="fit these together, so that none cross")
    add(
        "--class-weight",
        nargs="+",
        metavar="balanced|CLASS=W",
        help="give every class the same total weight, or name a factor for some",
    )
    add("--knot", type=float, help="the knot of the huber (default 1) or huberized-hinge (default -1) loss")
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
    add("--concavity", type=float, metavar="A", help="the constant of scad (default 3.7) or mcp (3)")
    add("--non-negative", action="store_true", help="allow no coefficient below 0")
    add(
        "--graph",
        metavar="NAME|FILE",
        help=f"a file ({GRAPH_FORMATS}), or: {NAMES_HELP}",
    )
    add("--min-score", type=weight, metavar="SCORE", help="leave out the file's weaker edges")
    add("--graph-names", type=Path, metavar="FILE", help="STRING's protein.info or protein.aliases file")
    add("--normalized", "--normalised", action="store_true", help="use the normalised Laplacian")
    add("--standardize", "--standardise", action="store_true", help="penalise standardised coefficients")
    add("--no-intercept", action="store_true", help="fix the intercept at 0")
    add("--unpenalized", "--unpenalised", nargs="+", metavar="NAME", help="features with an l1 weight of 0")
    add("--gamma", type=weight, help="the exponent of the adaptive weights (default 1)")
    add("--pilot", type=name, choices=("ridge", "generalised-ridge"), help="the adaptive weights' first fit")
    add("--pilot-lambda2", type=weight, metavar="W", help="that fit's weight (default: from the data)")

    add = parser.add_argument_group("more than two classes").add_argument
    add(
        "--multi-class",
        type=name,
        choices=("ovo", "joint"),
        help="one against one (default), or all together",
    )
    add(
        "--lambda-group",
        "--lambda_group",
        type=weight,
        metavar="W",
        help="joint: draws neighbouring classes together",
    )
    add("--class-order", nargs="+", metavar="CLASS", help="joint: which are neighbours (default: sort order)")
