"""Bytes from a file, and text from bytes."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from dwell.errors import InputError, InputWarning, LimitError
from dwell.validation import shown

FilePath = str | os.PathLike[str]

_SAMPLE_BYTES = 1 << 16
_SAVE_AS_UTF8 = "save the file as UTF-8"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Western words have few accented letters in a row; other alphabets consist of nothing else.
_OTHER_ALPHABET = re.compile(rb"[\xa1-\xff]{5}")
_COLLECTED: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def is_stream(path: FilePath) -> bool:
    """Whether the path is a pipe or a device, which has no folder of its own."""
    file = Path(path)
    named = file.as_posix().startswith(("/dev/std", "/dev/fd/"))
    return named or file.is_fifo() or file.is_char_device()


def check_size(size: int, limit: int, source: str) -> None:
    """Refuse more than `limit` bytes."""
    if size > limit:
        raise LimitError(f"is larger than the limit of {limit / 1e6:g} MB", source=source)


def read_bytes(path: FilePath, *, limit: int) -> bytes:
    """The content of a file or pipe of at most `limit` bytes."""
    source = os.fspath(path)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {reason_for(error)}", source=source) from None
    check_size(max(size, len(data)), limit, source)
    if not data:
        raise InputError("is empty", source=source)
    return data


def reason_for(error: Exception) -> str:
    """What went wrong, as the end of a message."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def decode(data: bytes, *, source: str = "", warn: bool = True) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or, with a warning, Windows-1252."""
    encoding = _unicode_encoding(data[:_SAMPLE_BYTES])
    _refuse_binary(data[:_SAMPLE_BYTES].decode(encoding or "utf-8", "replace"), source)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(error.encoding, "replace").count("\n") + 1
        text = "" if encoding else _western(data)
        if not text:
            cause = f"the encoding is unknown, mixed or damaged; {_SAVE_AS_UTF8}"
            raise InputError(cause, place=f"line {line}", source=source) from None
        if warn:
            # No file says which code page it uses, so show the user what the guess gives.
            sample = text[max(0, error.start - 12) : error.start].rpartition("\n")[2]
            sample += text[error.start : error.start + 12].splitlines()[0]
            message = f"is not UTF-8, so it is read as Windows-1252: line {line} has"
            warn_about(source, f"{message} {shown(sample)}; if that is wrong, {_SAVE_AS_UTF8}")
    # Old exporters end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if not text or text.isspace():
        raise InputError("is empty", source=source)
    return text


def warn_about(source: str, message: str) -> None:
    """Issue an `InputWarning` that names its source."""
    text = f"{source}: {message}" if source else message
    if (collected := _COLLECTED.get()) is None:
        warnings.warn(text, InputWarning, stacklevel=2)
    elif text not in collected:
        collected.append(text)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the readers' warnings instead. Unlike `catch_warnings`, this is safe in threads."""
    token = _COLLECTED.set(collected := list[str]())
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def _unicode_encoding(head: bytes) -> str | None:
    for encoding in _UNICODE:
        if head.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" not in head.rstrip(b"\0"):
        return None
    # Digits and punctuation come out as ASCII only in the right width and byte order.
    counts = {
        encoding: len(re.findall("[ -~\n]", head.decode(encoding, "replace")))
        for encoding in _UNICODE[:-1]
    }
    for encoding, count in sorted(counts.items(), key=lambda item: -item[1]):
        with suppress(UnicodeDecodeError):
            text = codecs.getincrementaldecoder(encoding)().decode(head).rstrip("\0")
            if count > len(text) / 5 and "\0" not in text:
                return encoding
    return None


def _refuse_binary(head: str, source: str) -> None:
    head = head.rstrip("\0")
    if len(_CONTROL.findall(head)) > 1 + len(head) / 100:
        raise InputError("is not a text file", source=source)


def _western(data: bytes) -> str:
    """The text in Windows-1252, or nothing if it cannot be that."""
    if _UTF8_LETTER.search(data) or _OTHER_ALPHABET.search(data[:_SAMPLE_BYTES]):
        return ""
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return ""
