"""Results to standard output or a file, and everything else to standard error."""

import errno
import json
import os
import shutil
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from dwell.errors import InputError, InputWarning
from service.output.text_page import Page
from service.output.wording import printable, printable_lines

_BROKEN_PIPE_EXIT = 141


def page_for(out: Path | None) -> Page:
    """The page of a result that goes to `out`, or else to standard output."""
    if out is not None or sys.stdout is None:
        return Page()
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    return Page(width, sys.stdout.encoding)


def write_result(text: str, out: Path | None = None, *, encoding: str = "utf-8") -> None:
    """Write to `out`, or else to standard output. A terminal gets its own encoding."""
    if out is not None:
        from dwell.formats.files.atomic_write import write_atomically

        write_atomically(out, text)
        return
    try:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "it is closed")
        if sys.stdout.isatty():
            encoding = sys.stdout.encoding
            text = _spelled_out(printable_lines(text), encoding)
        data = memoryview(text.encode(encoding))
        while data:  # An unbuffered stream may take only a part.
            data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        _abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            sys.exit(_BROKEN_PIPE_EXIT)
        cause = f"cannot be written: {(error.strerror or str(error)).lower()}"
        raise InputError(cause, source="standard output") from None


def _spelled_out(text: str, encoding: str) -> str:
    """Letters that the encoding lacks as JSON escapes, so that JSON stays valid."""
    lacking = (letter for letter in set(text) if not letter.encode(encoding, "ignore"))
    return text.translate({ord(letter): json.dumps(letter)[1:-1] for letter in lacking})


def tell(message: str) -> None:
    """Write to standard error. A message that cannot be written must not stop the work."""
    if sys.stderr is not None:
        try:
            print(printable_lines(message), file=sys.stderr, flush=True)
        except OSError:
            _abandon(sys.stderr)


def warn(message: object, *_: object, **__: object) -> None:
    """Write a warning on one line. Also fits `warnings.showwarning`."""
    tell(f"warning: {printable(str(message))}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show Python warnings without their source code."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = warn
        yield


def _abandon(stream: TextIO | None) -> None:
    # Python flushes again at exit, and would report the same fault with a traceback.
    if stream is not None:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
