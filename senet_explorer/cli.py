"""The `senet-explorer` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import InputError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="senet-explorer",
        description=(
            "Serve the dashboard. Without it, see `senet-explorer fit --help` and `senet-explorer "
            "predict --help`."
        ),
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a data, project or model file to open"
    )
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: 5006, or a free port if that is taken"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--address", default="127.0.0.1", help="the address to listen on (default: this machine only)"
    )
    parser.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a further name or address under which browsers reach the server, directly or through a proxy; "
        "may be repeated",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    except BaseException as error:
        # Compiled code and imports pass Ctrl+C on as the cause of an error of their own.
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__cause__ or cause.__context__
        if cause is None:
            raise
        print("\nsenet-explorer: interrupted.", file=sys.stderr)
        return 130


def _run(arguments: list[str]) -> int:
    if arguments[:1] == ["fit"]:
        from .commands import fit as fit_command

        return fit_command.main(arguments[1:])
    if arguments[:1] == ["predict"]:
        from .commands import predict as predict_command

        return predict_command.main(arguments[1:])
    try:
        options = _parser().parse_args(arguments)
        if options.file is not None and not options.file.is_file():
            raise InputError(f"There is no file {str(options.file)!r}.")

        from .app.shell.server import serve

        serve(options.file, options.address, options.port, options.allow_origin, not options.no_browser)
    except InputError as error:
        print(f"senet-explorer: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
