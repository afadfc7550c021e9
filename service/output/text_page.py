"""The width and encoding that text must fit. Not in `terminal`, so that `--help` needs no rich."""

from typing import NamedTuple


class Page(NamedTuple):
    """What text must fit. Pipes and files have no width, so each row stays on one line."""

    width: int | None = None
    encoding: str = "utf-8"
