"""Reading the records of a JSON file one at a time, however large the file and its values are.

ijson would hold each string whole, and one base64 value can be larger than memory.
"""

import io
import json
import re
import secrets
from collections.abc import Generator, Iterator
from json.decoder import scanstring  # type: ignore[attr-defined]
from pathlib import Path
from typing import IO, Any, NamedTuple

from objpub.errors import Invalid
from objpub.exchange.site_import.export_files import LARGEST_JSON, ExportFiles, blaming
from objpub.parsing.encodings import detect_encoding
from objpub.parsing.jsontext import parse_json

_CHUNK = 1 << 20
_LONG = 1 << 16
# The start of a value that looks like base64 for a long way.
_LONG_DATA = re.compile(rf'"data"\s{{0,40}}:\s{{0,40}}"(?=[A-Za-z0-9+/=\\]{{{_LONG}}})')
_LONGEST_MATCH = _LONG + 100
_LONGEST_ESCAPE = len(r"\u0000")
_SPACE = re.compile(r"[ \t\r\n]*")
_ADDRESS = re.compile(r'\{\s*"@id"\s*:\s*"([^"]{1,500})"')
_DECODER = json.JSONDecoder()


class Record(NamedTuple):
    """An entry of a file's list, or the file's only value."""

    value: Any
    # Its file and position, and its address if it has one.
    label: str
    # The files that hold its long `data` strings, by the tokens that stand in for those.
    # They are deleted when the next record is read.
    long_texts: dict[str, Path]


def read_records(
    files: ExportFiles, name: str, scratch: Path, noun: str
) -> Generator[Record, None, None]:
    """Yield a file's records. In messages, `noun` is what a record is called."""
    with blaming(name):
        stream = files.open(name)
    with stream:
        with blaming(name):
            encoding = detect_encoding(stream.read(4))
            stream.seek(0)
        text = _ShortenedText(io.TextIOWrapper(stream, encoding, newline=""), scratch)
        yield from _Splitter(text, name, noun).records()


def read_long_text(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8", errors="surrogatepass", newline="") as file:
        while chunk := file.read(_CHUNK):
            yield chunk


class _ShortenedText:
    """A JSON text in which each long `data` string is moved to a file, and replaced by a token."""

    def __init__(self, text: IO[str], scratch: Path) -> None:
        self._text = text
        self._scratch = scratch
        self._pending = ""
        self._is_at_end = False
        self.is_at_long_string = False
        self.long_texts: dict[str, Path] = {}

    def read(self) -> str:
        """Return the next piece, which is empty at the end. A token is a piece of its own."""
        if self.is_at_long_string:
            self.is_at_long_string = False
            return self._move_string() + '"'
        while len(self._pending) <= 2 * _LONGEST_MATCH and not self._is_at_end:
            self._fill()
        if match := _LONG_DATA.search(self._pending):
            self.is_at_long_string = True
            return self._take(match.end())
        return self._take(len(self._pending) - (0 if self._is_at_end else _LONGEST_MATCH))

    def _fill(self) -> None:
        try:
            chunk = self._text.read(_CHUNK)
        except UnicodeDecodeError as error:
            before = error.object[max(error.start - 30, 0) : error.start]
            after = before.decode(error.encoding, "ignore").strip()
            raise ValueError(
                f"is not valid {error.encoding.upper()} after {after!r}; save it as UTF-8"
            ) from None
        self._is_at_end = len(chunk) < _CHUNK
        self._pending += chunk

    def _take(self, length: int) -> str:
        piece = self._pending[:length]
        self._pending = self._pending[length:]
        return piece

    def _move_string(self) -> str:
        token = secrets.token_hex(16)
        path = self.long_texts[token] = self._scratch / token
        with path.open("w", encoding="utf-8", errors="surrogatepass", newline="") as file:
            while True:
                length = len(self._pending) if self._is_at_end else _whole_escapes(self._pending)
                try:
                    text, end = scanstring(self._pending[:length] + '"', 0)
                except json.JSONDecodeError as error:
                    raise ValueError(f"is not valid JSON: {error.msg} a file's data") from None
                file.write(text)
                self._take(min(end, length))
                if end <= length:
                    return token
                if self._is_at_end:
                    raise ValueError("is cut off within a file's data")
                self._fill()


def _whole_escapes(text: str) -> int:
    """Return how much of a string's text can be decoded without cutting an escape in two."""
    last = text.rfind("\\", -_LONGEST_ESCAPE)
    return len(text) if last < 0 else len(text[:last].rstrip("\\"))


class _Splitter:
    """The parser of a list of records, or of records that simply follow each other."""

    def __init__(self, text: _ShortenedText, name: str, noun: str) -> None:
        self._text = text
        self._name = name
        self._noun = noun
        self._buffer = ""
        self._at = 0
        self._lines_before = 0
        self._number = 0
        self._is_list = False

    def records(self) -> Iterator[Record]:
        if not self._peek():
            raise Invalid(f"{self._name} is empty")
        self._is_list = self._skip("[")
        while (character := self._peek()) and not (self._is_list and character == "]"):
            if self._is_list and self._number and not self._skip(","):
                raise self._syntax_error("Expecting ',' before it", self._at, self._number + 1)
            record = self._record()
            yield record
            for path in record.long_texts.values():
                path.unlink()
        if self._is_list and not self._skip("]"):
            raise Invalid(f"{self._name} is cut off after {self._noun} {self._number}")
        if self._peek():
            line = self._line(self._at)
            raise Invalid(f"{self._name} is not valid JSON: text follows its list (line {line})")

    def _record(self) -> Record:
        self._peek()
        self._number += 1
        value, end = self._decode()
        text = self._buffer[self._at : end]
        self._at = end
        label = self._label(self._number, value.get("@id") if isinstance(value, dict) else None)
        with blaming(label):
            value = parse_json(text)
        long_texts = self._text.long_texts
        self._text.long_texts = {}
        return Record(value, label, long_texts)

    def _decode(self) -> tuple[Any, int]:
        while True:
            try:
                return _DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                is_near_end = error.pos > len(self._buffer) - 2 * _LONGEST_ESCAPE
                is_unfinished = error.msg.startswith("Unterminated string")
                if not ((is_near_end or is_unfinished) and self._extend(self._number)):
                    if is_unfinished or error.pos == len(self._buffer):
                        raise Invalid(f"{self._current(self._number)} is cut off") from None
                    raise self._syntax_error(error.msg, error.pos, self._number) from None
            except (RecursionError, ValueError):
                problem = "has nesting that is too deep, or a number that is too long"
                raise Invalid(f"{self._current(self._number)} {problem}") from None

    def _extend(self, number: int) -> bool:
        """Double the unread text, so that a large record is not parsed too often."""
        pieces = [self._buffer[self._at :]]
        if len(pieces[0]) > LARGEST_JSON:
            raise Invalid(f"{self._current(number)} is over the limit of {LARGEST_JSON:,} bytes")
        added = 0
        while added <= len(pieces[0]):
            is_long = self._text.is_at_long_string
            # A long string waits until its record is the current one, so that an error names that.
            if is_long and added:
                break
            with blaming(self._current(number) if is_long else self._name):
                pieces.append(self._text.read())
            if not pieces[-1]:
                break
            added += len(pieces[-1])
        if added:
            self._lines_before += self._buffer.count("\n", 0, self._at)
            self._buffer = "".join(pieces)
            self._at = 0
        return bool(added)

    def _peek(self) -> str:
        """Pass over white space, and return the next character."""
        while True:
            space = _SPACE.match(self._buffer, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._buffer) or not self._extend(self._number):
                return self._buffer[self._at : self._at + 1]

    def _skip(self, character: str) -> bool:
        is_next = self._peek() == character
        self._at += is_next
        return is_next

    def _syntax_error(self, problem: str, at: int, number: int) -> Invalid:
        problem = problem.removesuffix(" at")
        return Invalid(
            f"{self._current(number)} is not valid JSON: {problem} (line {self._line(at)})"
        )

    def _line(self, at: int) -> int:
        return self._lines_before + self._buffer.count("\n", 0, at) + 1

    def _current(self, number: int) -> str:
        """Return the label of the record that cannot be parsed."""
        match = _ADDRESS.match(self._buffer, self._at)
        return self._label(number, match and match[1])

    def _label(self, number: int, address: Any) -> str:
        has_position = self._is_list or number > 1
        label = f"{self._name}, {self._noun} {number}" if has_position else self._name
        return f"{label} ({address[:500]})" if isinstance(address, str) and address else label
