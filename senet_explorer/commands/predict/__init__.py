"""`senet-explorer predict`: a saved model's predictions for new files. It fits nothing."""

import sys
from collections.abc import Sequence
from pathlib import Path

_PLAIN = (".csv", ".tsv", ".txt", ".senet-model")


def main(argv: Sequence[str]) -> int:
    if "pandas" not in sys.modules and all(
        Path(word).suffix in _PLAIN for word in argv if Path(word).is_file()
    ):
        _spare_pandas()
    from . import command

    return command.main(argv)


class _WithoutPandas:
    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _spare_pandas() -> None:
    """PyArrow's first array imports pandas, which is half of a short run, unless it finds that there is
    none."""
    import pyarrow

    sys.meta_path.insert(0, finder := _WithoutPandas())
    try:
        pyarrow.array([0])
    finally:
        sys.meta_path.remove(finder)
