"""Rerun the source papers' studies, and print our figures beside theirs."""

from __future__ import annotations

import argparse
import sys
import time
from importlib import import_module
from pathlib import Path

from senet_explorer.errors import InputError

from . import sources
from .report import fill
from .run import Run
from .studies import NAMES

PAGE = Path(__file__).parents[1] / "docs" / "reproduction.md"


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m reproduction",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="The data folder holds CSV files with a header. A column split holds train or test.\n"
        "The R packages are on CRAN, ElemStatLearn in its archive. Simulations need no file.\n\n"
        + "\n".join(source.describe() for source in sources.ALL),
    )
    add = parser.add_argument
    add(
        "studies", nargs="*", metavar="STUDY", help=f"{', '.join(NAMES)}; by default all that have their data"
    )
    add("--data", type=Path, metavar="FOLDER", help="the public data, laid out as below")
    add("--quick", action="store_true", help="tiny grids and two repeats: a check that it runs, not a result")
    add("--seed", type=int, default=0, help="default: 0")
    add("--jobs", type=int, default=1, help="processes; the results do not depend on it (default: 1)")
    add(
        "--out",
        type=Path,
        default=Path("build/reproduction"),
        metavar="FOLDER",
        help="for tables, figures and each repeat's numbers (default: build/reproduction)",
    )
    add("--resume", action="store_true", help="keep the repeats that an earlier run left in --out")
    add("--docs", action="store_true", help="also write the tables and figures into docs/reproduction.md")
    return parser


def main(argv: list[str] | None = None) -> int:
    parser = make_parser()
    options = parser.parse_intermixed_args(argv)
    if unknown := [name for name in options.studies if name not in NAMES]:
        parser.error(f"there is no study {unknown[0]!r}; choose from {', '.join(NAMES)}")
    if options.docs and options.quick:
        parser.error("--docs takes full runs only, so leave out --quick")
    if options.data and not options.data.is_dir():
        parser.error(f"--data {options.data} is not a folder")
    if options.seed < 0 or options.jobs < 1:
        parser.error("--seed must be 0 or more, and --jobs 1 or more")
    try:
        _run_studies(options)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def _run_studies(options: argparse.Namespace) -> None:
    data, out = options.data, options.out
    run = Run(data, options.quick, options.seed, options.jobs, out, options.resume)
    for name in options.studies or NAMES:
        module = import_module(f".studies.{name}", __package__)
        if module.SOURCE and not options.studies and not (data and (data / module.SOURCE.file).exists()):
            print(f"Skipped {name}: --data has no {module.SOURCE.describe()}\n", file=sys.stderr)
            continue
        started = time.perf_counter()
        report = module.study(run)
        warning = " (quick mode: not the paper's protocol)" * run.quick
        text = f"## {name}{warning}\n\n{report.markdown()}\n"
        report.save_figures(out)
        (out / f"{name}.md").write_text(text, encoding="utf-8")
        if options.docs:
            PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), name, report.markdown()), encoding="utf-8")
            report.save_figures(PAGE.with_suffix(""))
        print(text, flush=True)
        print(f"{name} took {time.perf_counter() - started:.0f} s; its files are in {out}\n", file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
