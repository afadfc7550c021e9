"""Reporting the progress of long work, and cancelling it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float], None]
"""Called with the share done, from 0 to 1. An exception that it raises ends the work."""

_check: ContextVar[Callable[[], None] | None] = ContextVar("check", default=None)


def part_of(progress: Progress | None, start: float = 0, end: float = 1) -> Progress:
    """A callback for one stage of the work, which takes it from `start` to `end`."""
    if progress is None:
        return lambda _: checkpoint()
    return lambda share: progress(start + (end - start) * min(share, 1))


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Call `check` at each `checkpoint` within the block. An exception from it ends the work."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def checkpoint() -> None:
    """Mark a place where long work may be cancelled, such as when its client has disconnected."""
    if check := _check.get():
        check()
