"""Files that are written piece by piece, and appear only once they are whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from dwell.errors import InputError
from dwell.formats.files import FilePath, is_stream

Target = FilePath | IO[bytes]


@contextmanager
def drafting(target: Target) -> Iterator[IO[bytes]]:
    """A file that replaces the path unless there is an error. An open file is used as it is."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    with _writable(target):
        if is_stream(target):
            with Path(target).open("ab") as stream:
                yield stream
            return
        with _draft(target) as (draft, final):
            with draft.open("xb") as file:
                with suppress(OSError):
                    shutil.copymode(final, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(final)


def check_writable(path: FilePath) -> None:
    """Raise now the `InputError` that would otherwise come after long work."""
    with _writable(path):
        if not is_stream(path):
            with _draft(path) as (draft, _):
                draft.touch(exist_ok=False)


@contextmanager
def _draft(path: FilePath) -> Iterator[tuple[Path, Path]]:
    final = Path(os.path.realpath(path))
    if final.exists():
        # A rename would go through even where the file itself is write-protected.
        final.open("ab").close()
    draft = final.with_name(f".dwell-{os.urandom(6).hex()}.tmp")
    try:
        yield draft, final
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _writable(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {(error.strerror or str(error)).lower()}"
        raise InputError(cause, source=os.fspath(path)) from None
