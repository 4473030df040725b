"""The preview of a table, in which each column is given its role."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import param
from panel.custom import JSComponent

from ...core.wording import count
from ...data.tables.roles import SINGLE_ROLES, Roles
from ...data.tables.table import Column, number_label
from ..session.files import Files

ROWS = 10
COLUMNS_A_PAGE = 24


class Preview(JSComponent):
    """Only the columns in view are sent, so a table may be of any width."""

    content = param.Dict(default={})

    _esm = Path(__file__).with_name("preview.js")
    _stylesheets = [Path(__file__).with_name("preview.css").read_text(encoding="utf-8")]  # noqa: RUF012

    def __init__(self, files: Files, **params: Any) -> None:
        super().__init__(**params)
        self._files = files
        self._file: bytes | None = None
        self._search, self._first = "", 0

    def refresh(self) -> None:
        draft = self._files.draft
        if draft is None or draft.table is None:
            self._file, self.content = None, {}
            return
        if draft.content is not self._file:
            self._file, self._search, self._first = draft.content, "", 0
        table, found = draft.table, self._found()
        self._first = max(0, min(self._first, (len(found) - 1) // COLUMNS_A_PAGE * COLUMNS_A_PAGE))
        shown = found[self._first : self._first + COLUMNS_A_PAGE]
        self.content = {
            "columns": [_describe(table[name], draft.roles) for name in shown],
            "rows": [f"{table.unit} {origin}" for origin in table.origins[:ROWS]],
            "first": self._first,
            "found": len(found),
            "search": self._search,
        }

    def _found(self) -> list[str]:
        return [name for name in self._files.draft.table.columns if self._search in name.casefold()]

    def _handle_msg(self, message: dict[str, Any]) -> None:
        if "role" in message:
            special = {getattr(self._files.draft.roles, role) for role in SINGLE_ROLES}
            names = (
                [message["column"]] if "column" in message else [n for n in self._found() if n not in special]
            )
            self._files.edit(lambda draft: draft.with_role(names, message["role"]))
            return
        if "search" in message:
            self._search, self._first = message["search"].strip().casefold(), 0
        self._first += COLUMNS_A_PAGE * message.get("turn", 0)
        self.refresh()


def _describe(column: Column, roles: Roles) -> dict[str, Any]:
    role = next((role for role in SINGLE_ROLES if getattr(roles, role) == column.name), "ignore")
    if column.name in roles.features:
        role = "category" if column.numbers is None or column.name in roles.categorical else "feature"
    if column.numbers is None or role in ("id", "category", "group", "split"):
        gaps, texts = column.labels == "", column.labels[:ROWS].tolist()
        about = count(len(column.levels), "value")
    else:
        gaps, about = np.isnan(column.numbers), "numbers"
        written = [None] * ROWS if column.text is None else column.text[:ROWS].to_pylist()
        # Numbers are shown as they were understood, so that a misread decimal mark is plain to see.
        texts = [
            number_label(float(f"{x:.7g}")) or text or ""
            for x, text in zip(column.numbers, written, strict=False)
        ]
    missing = int(gaps.sum())
    return {
        "name": column.name,
        "role": role,
        "numeric": column.numbers is not None,
        "about": f"{missing:,} missing" if missing else about,
        "missing": missing,
        "cells": [[text[:200], bool(gap)] for text, gap in zip(texts, gaps, strict=False)],
    }
