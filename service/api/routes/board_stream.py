"""The answer that streams a board's changes."""

import asyncio
import time

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from dwell.errors import InputError
from service.api.requests import lanes
from service.api.requests.context import Context
from service.api.routes.board_results import BoardQuestion, board_of
from service.store import runs
from service.store.errors import UNAVAILABLE

MEDIA_TYPE = "text/event-stream"

_PAUSE_S = 1
_HEADERS = (
    (b"content-type", f"{MEDIA_TYPE}; charset=utf-8".encode()),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),  # Or nginx would hold the events back.
)


class BoardStream(Response):
    """Ends after `duration_s`, or when the board cannot be made. Clients then reconnect."""

    def __init__(
        self, context: Context, asked: BoardQuestion, last_id: str, duration_s: float
    ) -> None:
        self.background = None
        self._context, self._asked, self._last_id = context, asked, last_id
        self._duration_s = duration_s

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def write(body: bytes, *, more: bool = True) -> None:
            await send({"type": "http.response.body", "body": body, "more_body": more})

        with self._context.streams:
            # Before the answer begins, so that a fault still gets its status.
            first = await self._next()
            await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
            await write(f"retry: {1_000 * _PAUSE_S}\n\n".encode() + first)
            deadline = time.monotonic() + self._duration_s
            while time.monotonic() + _PAUSE_S <= deadline:
                if await _hangs_up_within(_PAUSE_S):
                    return
                try:
                    # A comment keeps proxies from closing a quiet stream.
                    await write(await self._next() or b":\n\n")
                except (InputError, *UNAVAILABLE):
                    break
            await write(b"", more=False)

    async def _next(self) -> bytes:
        context, asked = self._context, self._asked
        key = asked, await context.read(runs.revision_of, asked.group)
        self._last_id, event = await context.compute_board(
            context.board_changes.after, self._last_id, key, lambda: board_of(context, asked)
        )
        return event


async def _hangs_up_within(seconds: float) -> bool:
    try:
        await asyncio.wait_for(lanes.current_body.get().disconnected(), seconds)
    except TimeoutError:
        return False
    return True
