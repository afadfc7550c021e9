"""A progress bar for work that reports the share that is done."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def share_done(work: str | None) -> Iterator[Callable[[float], None] | None]:
    """A callback that draws on standard error and leaves no trace. None without a terminal."""
    if work is None or sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    columns = Progress.get_default_columns()[:3]
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(work, total=1)
        yield lambda share: bar.update(task, completed=share)
