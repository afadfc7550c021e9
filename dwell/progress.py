"""Reporting the progress of long work."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share done, from 0 to 1. An exception that it raises ends the work."""


def part_of(progress: Progress | None, start: float = 0, end: float = 1) -> Progress:
    """A callback for one stage of the work, which takes it from `start` to `end`."""
    if progress is None:
        return lambda _: None
    return lambda share: progress(start + (end - start) * min(share, 1))
