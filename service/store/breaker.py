"""A circuit breaker, so that requests do not each wait for a database that has stalled."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

_COOL_DOWN_S = 0.5


class CircuitBreaker:
    """Once tripped, it refuses all callers but one at a time, whose success closes it again."""

    def __init__(self, timeout_s: float) -> None:
        self.timeout_s = timeout_s
        self.cause = f"the database has not answered for {timeout_s:g} s"
        self._tripped_s: float | None = None
        self._trial = threading.Lock()

    @property
    def is_open(self) -> bool:
        """Whether the database is taken to have stalled."""
        return self._tripped_s is not None

    def trip(self) -> None:
        """Note that the database did not answer in time."""
        self._tripped_s = time.monotonic()

    def check_cool_down(self) -> None:
        """Refuse just after a trip, or the pool would follow each time-out with another."""
        if (tripped_s := self._tripped_s) and time.monotonic() - tripped_s < _COOL_DOWN_S:
            raise exc.TimeoutError(self.cause)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Guard a block that fails unless the database answers."""
        if not self.is_open:
            yield
            return
        self.check_cool_down()
        if not self._trial.acquire(blocking=False):
            raise exc.TimeoutError(self.cause)
        try:
            yield
            self._tripped_s = None
        finally:
            self._trial.release()
