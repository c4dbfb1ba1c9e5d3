"""The one place where files become text, and where a fault in a file gets its name and line."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from mcpmodel.errors import InputError, warn
from mcpmodel.limits import MAX_FILE_BYTES
from mcpmodel.saving import FilePath

#: A line's number, from 1, and its text.
Line: TypeAlias = tuple[int, str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a zip archive. Save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an old or a locked workbook. Save the sheet as CSV, or as .xlsx with no password"),
    (b"\x1f\x8b", "compressed. Unpack it first"),
)


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of a file, without a byte-order mark and with `\\n` ending every line.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252 with an `InputWarning`,
    unless `encoding` names its code page.
    """
    text = _decoded(_bytes(path), os.fspath(path), encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{os.fspath(path)}, line {line}: This is not a text file: it holds a zero byte.")
    return text


def _bytes(path: FilePath) -> bytes:
    name = os.fspath(path)
    too_large = InputError(f"{name}: The file is past the limit of {MAX_FILE_BYTES // 2**20:,} MB.")
    if os.path.isdir(name):
        raise InputError(f"{name}: This is a directory. Name a file in it.")
    try:
        with open(name, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise too_large
            # A pipe has no size to ask for, so the limit is also held while reading.
            chunks: list[bytes] = []
            while chunk := file.read(2**20):
                chunks.append(chunk)
                if len(chunks) * 2**20 > MAX_FILE_BYTES:
                    raise too_large
            return b"".join(chunks)
    except FileNotFoundError:
        raise InputError(f"{name}: There is no such file.") from None
    except OSError as error:
        raise InputError(f"{name}: The file cannot be read: {error.strerror}.") from None


def _decoded(data: bytes, name: str, encoding: str | None) -> str:
    for start, what in _NOT_TEXT:
        if data.startswith(start):
            raise InputError(f"{name}: This is not a text file: it is {what}.")
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding) or _bare_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1250 or latin-1.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    advice = "Save it as UTF-8, or name its code page with --encoding."
    if known:
        raise InputError(f"{name}, line {line}: The file is not valid {known}. {advice}")
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(
            f"{name}, line {line}: The text is neither UTF-8 nor Windows-1252. {advice}"
        ) from None
    if "\0" not in text:
        Source(name, text).warn(line, f"The text is not UTF-8, and is read as Windows-1252. {advice}")
    return text


def _bare_utf16(data: bytes) -> str | None:
    """UTF-16 without a mark shows in mostly Latin text as a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, codec in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return codec
    return None


@dataclass(frozen=True)
class Source:
    """A named text. `unit` is what its messages count: lines of a file, or rows of a DataFrame.

    A workbook's sheet may have `hidden` rows, and a `fault` that is an error once it is read as a table.
    """

    name: str
    text: str
    unit: str = "line"
    hidden: frozenset[int] = frozenset()
    fault: str = ""

    @classmethod
    def load(cls, path: FilePath, encoding: str | None = None) -> Source:
        """The text of a file that is not empty."""
        source = cls(os.fspath(path), read_text(path, encoding))
        if not source.text or source.text.isspace():
            raise source.error(None, "The file is empty.")
        return source

    @property
    def stem(self) -> str:
        """The file's name without its folder and extension."""
        return Path(self.name).stem

    def lines(self, comment: str = "#") -> Iterator[Line]:
        """The lines, stripped, that are neither blank nor start with `comment`."""
        number, position = 1, 0
        for match in re.finditer(r"\S[^\n]*", self.text):
            number += self.text.count("\n", position, match.start())
            position = match.end()
            if not match[0].startswith(comment):
                yield number, match[0].rstrip()

    def line_at(self, offset: int) -> int:
        """The number of the line that holds a character."""
        return self.text.count("\n", 0, offset) + 1

    def error(self, line: int | None, cause: str) -> InputError:
        """The error to raise for a fault on one line, or in the file as a whole."""
        return InputError(self._located(line, cause))

    def warn(self, line: int | None, cause: str) -> None:
        """Say that the text was read in one of several possible ways."""
        warn(self._located(line, cause))

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put this file's name, and a line, on errors from code that knows of no file."""
        try:
            yield
        except InputError as error:
            if str(error).startswith((f"{self.name}:", f"{self.name},")):
                raise
            raise self.error(line, str(error)) from None

    def _located(self, line: int | None, cause: str) -> str:
        return f"{self.name}: {cause}" if line is None else f"{self.name}, {self.unit} {line}: {cause}"


def quoted(text: object) -> str:
    """A piece of a file, short enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 40 else shown[:37] + "...")
