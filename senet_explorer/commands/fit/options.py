"""The command's options."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from ...data.formats.catalogue import FORMAT_NAMES
from ...data.formats.graphs.catalogue import FORMAT_NAMES as GRAPH_FORMATS
from ...data.neighbourhoods.named import NAMES_HELP
from ...data.preprocessing import SPELLINGS
from ...losses import BY_NAME
from ...presets import PRESETS
from . import cv, saving

# The option that answers each question the readers may ask.
ANSWERS = {
    "encoding": "--encoding NAME",
    "decimal": "--decimal point or --decimal comma",
    "header": "--header or --no-header",
    "transpose": "--transpose or --no-transpose",
    "min_score": "--min-score SCORE",
    "response": "--response NAME, with --add-columns FILE if need be",
    "mask": "--mask FILE",
    "classes": "--classes A B",
    "missing": "--missing impute, --missing drop-rows or --missing drop-columns",
    "held_out_values": "--held-out-values VALUE, or --no-split to fit on every row",
}
_SPELLINGS = {
    "generalized-ridge": "generalised-ridge",
    "huberised-hinge": "huberized-hinge",
    "drop": "drop-rows",
}
_CHARACTERS = {"point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def _name(text: str) -> str:
    name = text.lower().replace("_", "-")
    return _SPELLINGS.get(name, name)


def _character(text: str) -> str:
    return _CHARACTERS.get(text, text)


def _weight(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number, 0 or more, not {text!r}")


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"must be a whole number, 0 or more, not {text!r}")
    return int(text)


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
    _add_columns(parser)
    _add_reading(parser)
    add = parser.add_argument_group("further output").add_argument
    add("--predict", type=Path, metavar="FILE", help="add predictions for this file's rows")
    add("--save-project", type=Path, metavar="FILE", help="write a project that the dashboard opens")
    saving.add_options(add)
    return parser


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("loss").add_argument
    losses = f"{', '.join(BY_NAME)} (default: hinge for classes, else check)"
    add("--loss", type=_name, choices=BY_NAME, metavar="NAME", help=losses)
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
    add("--penalty", "--preset", type=_name, choices=PRESETS, metavar="NAME", help=presets)
    l1 = group.add_mutually_exclusive_group()
    l1.add_argument("--s", type=_weight, help="the budget on the l1 norm")
    l1.add_argument("--lambda1", type=_weight, metavar="W", help="the weight of the l1 norm")
    add("--lambda2", type=_weight, metavar="W", help="the weight of the quadratic penalty")
    add(
        "--lambda-inf",
        "--lambda_inf",
        type=_weight,
        metavar="W",
        help="the weight of the largest |coefficient|",
    )
    add("--lambda-tv", "--lambda_tv", type=_weight, metavar="W", help="the weight of the fused penalty")
    add("--alpha", type=_weight, help="the l1 penalty's share of --strength; the second penalty has the rest")
    add("--strength", type=_weight, metavar="W", help="the weight that the two penalties share")
    add("--concavity", type=float, metavar="A", help="the constant of scad (default 3.7) or mcp (3)")
    add("--non-negative", action="store_true", help="allow no coefficient below 0")
    add(
        "--graph",
        metavar="NAME|FILE",
        help=f"a file ({GRAPH_FORMATS}), or: {NAMES_HELP}",
    )
    add("--min-score", type=_weight, metavar="SCORE", help="leave out the file's weaker edges")
    add("--graph-names", type=Path, metavar="FILE", help="STRING's protein.info or protein.aliases file")
    add("--normalized", "--normalised", action="store_true", help="use the normalised Laplacian")
    add("--standardize", "--standardise", action="store_true", help="penalise standardised coefficients")
    add("--no-intercept", action="store_true", help="fix the intercept at 0")
    add("--unpenalized", "--unpenalised", nargs="+", metavar="NAME", help="features with an l1 weight of 0")
    add("--gamma", type=_weight, help="the exponent of the adaptive weights (default 1)")
    add("--pilot", type=_name, choices=("ridge", "generalised-ridge"), help="the adaptive weights' first fit")
    add("--pilot-lambda2", type=_weight, metavar="W", help="that fit's weight (default: from the data)")

    add = parser.add_argument_group("more than two classes").add_argument
    add(
        "--multi-class",
        type=_name,
        choices=("ovo", "joint"),
        help="one against one (default), or all together",
    )
    add(
        "--lambda-group",
        "--lambda_group",
        type=_weight,
        metavar="W",
        help="joint: draws neighbouring classes together",
    )
    add("--class-order", nargs="+", metavar="CLASS", help="joint: which are neighbours (default: sort order)")


def _add_columns(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("columns and rows", "A role that is not named is guessed.").add_argument
    add("--response", metavar="NAME", help="the column to predict")
    add("--features", nargs="+", metavar="NAME", help="use these only; FIRST:LAST is a run of columns")
    add("--ignore", nargs="+", default=[], metavar="NAME", help="leave these out; FIRST:LAST too")
    add("--categorical", nargs="+", default=[], metavar="NAME", help="features whose numbers are codes")
    add("--id", metavar="NAME", help="the names of the rows")
    add("--weight", metavar="NAME", help="the weights of the rows")
    add("--group", metavar="NAME", help="rows of one group are held out together")
    add("--classes", nargs=2, metavar=("A", "B"), help="only these two classes, where the response has more")
    add(
        "--keep-classes",
        dest="classes",
        nargs="+",
        metavar="CLASS",
        help="the same for any number of classes",
    )
    add("--positive", metavar="CLASS", help="the positive class (default: the one that sorts last)")
    add("--exposure", metavar="NAME", help="for the poisson loss: the time or size behind each count")
    add("--offset", metavar="NAME", help="a column that is added to each row's predictor")
    add("--leave-out", nargs="+", default=[], metavar="ROW", help="rows to leave out, by their ids")
    add(
        "--preprocess",
        nargs="+",
        action="extend",
        default=[],
        metavar="STEP",
        help=f"in order: {', '.join(SPELLINGS.values())}. The last two work within each --group",
    )
    policies = ("impute", "drop-rows", "drop-columns")
    add("--missing", type=_name, choices=policies, help="without this, missing values are an error")
    add(
        "--add-columns",
        type=Path,
        metavar="FILE",
        help="more columns, such as the response; rows are matched by their ids",
    )

    group = parser.add_argument_group("held-out rows")
    split = group.add_mutually_exclusive_group()
    split.add_argument("--split", metavar="NAME", help="a column that tells training from held-out rows")
    split.add_argument("--no-split", action="store_true", help="fit on every row, despite a split column")
    add = group.add_argument
    add("--held-out-values", nargs="+", default=[], metavar="VALUE", help="its values that mean held out")
    add("--held-out", type=Path, metavar="FILE", help="a second file of held-out rows")
    add("--held-out-share", type=float, default=0.0, metavar="SHARE", help="hold out this share at random")
    add("--seed", type=_seed, default=0, help="for whatever is random (default 0)")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading", "Each is detected unless given.").add_argument
    add("--sheet", "--array", metavar="NAME", help="the workbook's sheet, or the array of features")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the columns have names")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether the features are in rows")
    add("--mask", type=Path, metavar="FILE", help="a NIfTI image whose non-zero voxels are the features")
    add("--encoding", metavar="NAME", help="such as cp1250 or gbk")
    add("--separator", type=_character, metavar="CHARACTER", help="or comma, semicolon, tab, space")
    add("--decimal", type=_character, choices=(".", ","), metavar="point|comma", help="the decimal mark")
    add("--keep-na", action="store_true", help="in a column of words, NA is a category and not a gap")

    about = (
        "--add-columns, --held-out and --predict are read like the first file where that suits them, or so:"
    )
    add = parser.add_argument_group("reading further files", about).add_argument
    add("--other-sheet", metavar="NAME")
    add("--other-header", action=argparse.BooleanOptionalAction)
    add("--other-transpose", action=argparse.BooleanOptionalAction)
    add("--other-encoding", metavar="NAME")
    add("--other-separator", type=_character, metavar="CHARACTER")
    add("--other-decimal", type=_character, choices=(".", ","), metavar="point|comma")
