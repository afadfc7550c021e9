"""Files that appear only once they are whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from dwell.errors import InputError
from dwell.formats.files.reading import FilePath, is_stream, reason_for

Target = FilePath | IO[bytes]


@contextmanager
def drafting(target: Target) -> Iterator[IO[bytes]]:
    """A file that replaces the path unless there is an error. An open file is used as it is."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    with _writable(target), _replacing(target) as file:
        yield file


def write_atomically(path: FilePath, text: str) -> None:
    """Write UTF-8 so that the file holds either its old content or all of the new."""
    with _writable(path, ValueError), _replacing(path) as file:
        file.write(text.encode())


def check_writable(path: FilePath) -> None:
    """Raise now the `InputError` that would otherwise come after long work."""
    with _writable(path):
        if not is_stream(path):
            with _draft(path) as (draft, _):
                draft.touch(exist_ok=False)


@contextmanager
def _replacing(path: FilePath) -> Iterator[IO[bytes]]:
    if is_stream(path):
        with Path(path).open("ab") as stream:
            yield stream
        return
    with _draft(path) as (draft, final):
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(final, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)


@contextmanager
def _draft(path: FilePath) -> Iterator[tuple[Path, Path]]:
    final = Path(os.path.realpath(path))
    if final.exists():
        # A rename would go through even where the file itself is write-protected.
        final.open("ab").close()
    # Not `tempfile`, whose files only their owner can read.
    draft = final.with_name(f".dwell-{os.urandom(6).hex()}.tmp")
    try:
        yield draft, final
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _writable(path: FilePath, *also: type[Exception]) -> Iterator[None]:
    faults: tuple[type[Exception], ...] = (OSError, *also)
    try:
        yield
    except faults as error:
        cause = f"cannot be written: {reason_for(error)}"
        raise InputError(cause, source=os.fspath(path)) from None
