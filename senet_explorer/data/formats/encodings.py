"""From bytes to text, in whatever encoding they were saved."""

from __future__ import annotations

import codecs
import re

from ...errors import InputError
from ..tables.table import ChoiceNeededError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be assumed."""
    encoding = encoding or marked_encoding(content)
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff"), []
        except LookupError:
            raise InputError(f"{encoding!r} is not a known text encoding.") from None
        except UnicodeError as error:
            raise InputError(f"The file is not in the encoding {encoding}: {error}.") from None
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:4096])) > 2:
        raise InputError("This is not a CSV file, nor in any other format that can be read.")
    try:
        return content.decode("utf-8-sig"), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    text = content.decode("utf-8-sig", "surrogateescape")
    # Western words seldom have three accented letters in a row; other scripts nearly always do.
    foreign = "[\udc81\udc8d\udc8f\udc90\udc9d]|(?=[^\0-\x7f]{3})[^\0-\x7f]{0,2}[\udc80-\udcff]"
    if re.search(foreign, text):
        raise ChoiceNeededError(
            f"Line {line} is not UTF-8, and the file does not say which code page it uses. Choose its "
            "encoding (such as cp1250, cp1251, gbk, cp932 or cp949), or save it as UTF-8.",
            "encoding",
        )
    note = f"Line {line} is not UTF-8, so the encoding was taken to be Western European (cp1252)."
    return text.translate(_WESTERN), [note]


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return encoding
    return None


def read_text(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """Like `decode`, with every line ended by one newline."""
    text, notes = decode(content, encoding)
    return text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n") + "\n", notes


def to_utf8(content: bytes) -> bytes:
    """For Arrow's reader. A large file of plain letters is not copied."""
    return content if content.isascii() and b"\0" not in content[:400] else read_text(content)[0].encode()
