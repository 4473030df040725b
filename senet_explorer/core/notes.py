"""The grades of what the user is told.

A plain string is a note on what is routine, and a `Caution` is a warning. Both travel in the same sequences
of `notes`. A question is raised, as a `ChoiceNeededError`.
"""

from __future__ import annotations

from collections.abc import Iterable


class Caution(str):
    """A warning of a guess that may have changed the fit.

    `option` is the setting that settles it, if one does. One about a `column` lapses if that is not used.
    """

    option: str
    column: str | None

    def __new__(cls, text: str, option: str = "", column: str | None = None) -> Caution:
        caution = super().__new__(cls, text)
        caution.option, caution.column = option, column
        return caution


def cautions(notes: Iterable[str]) -> list[Caution]:
    return [note for note in notes if isinstance(note, Caution)]


def routine(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not isinstance(note, Caution)]


def of_file(name: str, notes: Iterable[str]) -> list[str]:
    """The notes on a further file, each under its name and with its grade."""
    return [
        Caution(f"{name}: {note}", note.option, note.column)
        if isinstance(note, Caution)
        else f"{name}: {note}"
        for note in notes
    ]
