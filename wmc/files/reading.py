"""From a path to text. Every reader starts here, so all accept the same encodings, line endings and compression."""

import codecs
import io
import os
import re
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO, TextIO

from wmc.errors import InputError, LimitExceeded
from wmc.files.compression import Compression, compression_of, expanding

# What compressed data may expand to, and a pipe or a device may give. That is far above the largest published networks
# and formulas, yet reached in seconds by an input that has no end.
MAX_EXPANDED_BYTES = 1 << 30
# A line is held whole, so this bounds the memory that a stream takes.
LONGEST_LINE = 1 << 24
# Ctrl-C waits for a call into C to return, so none is given more than so many bytes or characters.
_AT_ONCE = 1 << 20
_LONGEST_FIRST_READ = 1 << 25
# How much of a file is examined to tell its encoding, and to tell text from junk.
_SAMPLE = 4096
# A stream is decoded in blocks, which is quicker than by lines.
_BLOCK_CHARACTERS = 1 << 16

# The byte order mark of UTF-32-LE begins with that of UTF-16-LE, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32-LE",
    codecs.BOM_UTF32_BE: "UTF-32-BE",
    codecs.BOM_UTF16_LE: "UTF-16-LE",
    codecs.BOM_UTF16_BE: "UTF-16-BE",
    codecs.BOM_UTF8: "UTF-8",
}
# Without a mark, UTF-16 or UTF-32 shows in where the zero bytes of ASCII characters fall.
_ZERO_OFFSETS = {"UTF-32-LE": (1, 2, 3), "UTF-32-BE": (0, 1, 2), "UTF-16-LE": (1, 3), "UTF-16-BE": (0, 2)}
_STRAY_BYTES = {chr(0xDC00 + byte): bytes([byte]).decode("Windows-1252", "replace") for byte in range(0x80, 0x100)}
BINARY = "this is binary data, not text"
_WORKBOOK = re.compile(rb"xl/(?:_rels|work|theme|draw|styles)|\[Content_Types\]\.xml|docProps/")
# OpenDocument, and the container of Excel's older .xls.
_OTHER_WORKBOOK = re.compile(rb"PK.{0,200}opendocument\.spreadsheet|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", re.DOTALL)
_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd"}
_SURROGATE = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(source: str | os.PathLike[str]) -> tuple[str, str]:
    """Return a file's text, with `\\n` line endings, and its name for messages. `-` is standard input."""
    data, name = read_bytes(source)
    return decode(data, name), name


def read_bytes(source: str | os.PathLike[str]) -> tuple[bytes, str]:
    """Return a file's bytes, expanded if they are compressed, and its name for messages. `-` is standard input."""
    name = "standard input" if source == "-" else os.fspath(source)
    with _reading(name), ExitStack() as stack:
        file = standard_input() if source == "-" else stack.enter_context(open(source, "rb"))
        data = _at_most(file, _size(file), f"{name}: the input runs", "save it as a file first")
        if kind := compression_of(data):
            with expanding(kind, name), kind.open(io.BytesIO(data), "rb") as content:
                data = _at_most(content, 0, f"{name}: the {kind.name} data expands", "unpack it first")
    if not data:
        raise InputError("the file is empty", name)
    return data, name


def standard_input() -> BinaryIO:
    """Return standard input as a stream of bytes, or raise `InputError` if it is closed."""
    if sys.stdin is None:
        raise InputError("it is closed", "standard input")
    return sys.stdin.buffer


def decode(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a BOM, or else Windows-1252. Lines end in `\\n`."""
    _refuse_archive(data, name)
    text = _characters(data, name)
    if "\0" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(BINARY, name)
    if "\r" in text:
        text = "".join(block.replace("\r\n", "\n").replace("\r", "\n") for block in blocks(text, r"[^\n]"))
    text = _unmarked(text)
    if not text or text.isspace():
        raise InputError("the file is empty", name)
    return text


def blocks(text: str, opening: str) -> Iterator[str]:
    """Yield the text in pieces short enough for one call into C, so that Ctrl-C is not held back.

    Every piece but the first begins with a match of the regular expression `opening`.
    """
    start, pattern = 0, re.compile(opening)
    while found := pattern.search(text, start + _AT_ONCE):
        yield text[start : found.start()]
        start = found.start()
    yield text[start:]


@dataclass(frozen=True)
class TextStream:
    """A file's lines, without their endings, and a function for the share of it that has been read, or 0."""

    name: str
    lines: Iterator[str]
    fraction: Callable[[], float]


@contextmanager
def stream_text(
    path: str | os.PathLike[str], workbook_lines: Callable[[bytes, str], Iterator[str]] | None = None
) -> Iterator[TextStream]:
    """Open a file, a pipe or `-` of any length as a stream of lines, decoded as by `read_text`, in constant memory.

    `workbook_lines` turns the bytes and the name of an .xlsx file into lines. Without it, such a file is refused.
    """
    name = "standard input" if path == "-" else os.fspath(path)
    with ExitStack() as stack:
        with _reading(name):
            file: Any = standard_input() if path == "-" else stack.enter_context(open(path, "rb"))
            file = file if hasattr(file, "peek") else io.BufferedReader(file)
            size = _size(file)
            kind = compression_of(file.peek())
            content = stack.enter_context(kind.open(file, "rb")) if kind else file
            with expanding(kind, name):
                start = content.peek(_SAMPLE)[:_SAMPLE]
        if workbook_lines and _is_workbook(start):
            with _reading(name), expanding(kind, name):
                data = _at_most(content, 0, f"{name}: the workbook runs", "save it as CSV")
            yield TextStream(name, workbook_lines(data, name), lambda: 0)
            return
        _refuse_archive(start, name)
        encoding = _unicode_encoding(start) or "UTF-8"
        # Further down, a stray control character spoils only its own line.
        if _CONTROL.search(re.split("[\r\n]", start.decode(encoding, "replace"))[0]):
            raise InputError(BINARY, name)
        errors = "surrogateescape" if encoding == "UTF-8" else "strict"
        text = stack.enter_context(io.TextIOWrapper(content, encoding, errors))
        yield TextStream(name, _lines(text, kind, name), lambda: file.tell() / size if size else 0)


def _lines(text: TextIO, kind: Compression | None, name: str) -> Iterator[str]:
    done, has_warned = 0, False
    while True:
        try:
            with _reading(name), expanding(kind, name):
                block, end = text.read(_BLOCK_CHARACTERS), text.readline(LONGEST_LINE)
        except UnicodeDecodeError:
            raise InputError(f"the text is not valid {text.encoding}; save it again as UTF-8", name) from None
        if len(end) == LONGEST_LINE:
            line = done + block.count("\n") + 1
            raise LimitExceeded(f"{name}, line {line}: the line is longer than {LONGEST_LINE:,} characters")
        if not (block := block + end):
            return
        if not block.isascii() and (stray := _SURROGATE.search(block)):
            line = done + block.count("\n", 0, stray.start()) + 1
            # Bytes that are not UTF-8 came through as surrogates, and are now read as in a whole file.
            block = _characters(block.encode("UTF-8", "surrogateescape"), name, done + 1)
            # A stream's text is copied to the output, where a wrong guess would garble it for good.
            if not has_warned:
                has_warned = True
                note = "the text is not UTF-8, so it is read as Windows-1252; if it is not that, save it again as UTF-8"
                warnings.warn(f"{name}, line {line}: {note}", stacklevel=2)
        lines = _unmarked(block).removesuffix("\n").split("\n")
        done += len(lines)
        yield from lines


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """Report the errors of reading the named file within the block as `InputError`."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file" if name else "the file's name is empty", name) from None
    except OSError as error:
        cause = "this is a directory, not a file" if os.path.isdir(name) else f"cannot be read: {error.strerror}"
        raise InputError(cause, name) from None


def _is_workbook(data: bytes) -> bool:
    """Return whether the data opens as an .xlsx file does."""
    return data.startswith(b"PK") and bool(_WORKBOOK.search(data, 0, _SAMPLE))


def _refuse_archive(data: bytes, name: str) -> None:
    if _is_workbook(data) or _OTHER_WORKBOOK.match(data):
        raise InputError("this is a spreadsheet's own format: save it as CSV", name)
    for magic, archive in _ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(
                f"this is a {archive} archive: unpack it first (gzip, xz and bzip2 are read directly)", name
            )


def _unmarked(text: str) -> str:
    # Joining files leaves byte order marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a")


def _size(file: BinaryIO) -> int:
    """Return the length of a regular file, or 0 for anything else, which may have no end."""
    try:
        status = os.fstat(file.fileno())
    except io.UnsupportedOperation:
        return 0
    return status.st_size if stat.S_ISREG(status.st_mode) else 0


def _at_most(file: BinaryIO, size: int, growth: str, cure: str) -> bytes:
    """Read a whole file, whose `size` is 0 if unknown. `growth` and `cure` are for the message if it runs on."""
    most = size + MAX_EXPANDED_BYTES
    # Most files fit the first piece, which is then never copied.
    asked = min(max(size + 1, _AT_ONCE), _LONGEST_FIRST_READ)
    data = io.BytesIO(file.read(asked))
    # A terminal ends its input only once, so a short read must be the last.
    goes_on = data.seek(0, io.SEEK_END) == asked
    while goes_on and data.tell() <= most:
        goes_on = data.write(file.read(_AT_ONCE)) == _AT_ONCE
    if data.tell() > most:
        raise LimitExceeded(f"{growth} to more than {most:,} bytes; if that is intended, {cure}")
    return data.getvalue()


def _characters(data: bytes, name: str, first_line: int = 1) -> str:
    """Decode bytes in the encoding that they appear to have, or raise an `InputError` that names the bad line."""
    encoding = _unicode_encoding(data)
    if encoding is None:
        try:
            return data.decode("UTF-8")
        except UnicodeDecodeError:
            if _mostly_utf8(data):
                pieces = blocks(data.decode("UTF-8", "surrogateescape"), ".")
                return "".join(_SURROGATE.sub(lambda stray: _STRAY_BYTES[stray[0]], piece) for piece in pieces)
    try:
        return data.decode(encoding or "Windows-1252")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "Windows-1252")
        if _CONTROL.search(data[:_SAMPLE].decode(encoding or "Windows-1252", "replace")):
            raise InputError(BINARY, name) from None
        cause = f"the text is not valid {encoding or 'UTF-8 or Windows-1252'}; save it again as UTF-8"
        endings = before.count("\n") or before.count("\r")
        raise InputError(cause, name, first_line + endings) from None


def _mostly_utf8(data: bytes) -> bool:
    """Return whether multi-byte UTF-8 characters are at least as many as stray bytes.

    That is so when an editor with an older encoding has changed a little of a UTF-8 file.
    """
    valid = data.decode("UTF-8", "ignore")
    return len(valid) - len(valid.encode("ascii", "ignore")) >= len(data) - len(valid.encode())


def _unicode_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark or the pattern of zero bytes reveals, or None."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    columns = [data[offset:_SAMPLE:4] for offset in range(4)]
    zeros = tuple(offset for offset, column in enumerate(columns) if 2 * column.count(0) > len(column))
    return next((encoding for encoding, offsets in _ZERO_OFFSETS.items() if offsets == zeros), None)
