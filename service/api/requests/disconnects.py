"""Cancelling a request's computation when its client disconnects."""

import asyncio
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from anyio import CancelScope, CapacityLimiter, from_thread, to_thread

from dwell.progress import interruptible
from service.api.requests.admission import BoundedBody

T = TypeVar("T")

current_body: ContextVar[BoundedBody] = ContextVar("current_body")
"""Set by the middleware, since ASGI tells of a disconnect through the body's channel."""


class ClientGoneError(Exception):
    """Nobody is left to answer."""


async def run_while_connected(work: Callable[[], T], threads: CapacityLimiter) -> T:
    """Run `work` in one of `threads`. The request must have read its body.

    Raises
    ------
    ClientGoneError
        If the client disconnects while the work is queued, or before one of its checkpoints.
    """

    def run() -> T:
        with interruptible(from_thread.check_cancelled):
            return work()

    async def watch() -> None:
        await current_body.get().disconnected()
        scope.cancel()

    with CancelScope() as scope:
        watching = asyncio.create_task(watch())
        try:
            return await to_thread.run_sync(run, limiter=threads)
        finally:
            watching.cancel()
    raise ClientGoneError
