"""Answers that carry a stored file."""

from collections.abc import AsyncIterator
from urllib.parse import quote

from fastapi import Depends, Response
from fastapi.responses import StreamingResponse

from service.api.requests.context import AppContext

# A file holds users' text, so nothing in it may run or load anything.
_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_CHUNK_BYTES = 1 << 20


async def _take_slot(context: AppContext) -> AsyncIterator[None]:
    with context.transfers:
        yield


TRANSFER = Depends(_take_slot)
"""For a route's `dependencies`: few files are in memory at a time."""


def download(name: str, media_type: str, content: bytes) -> Response:
    """A page is shown, and anything else is saved."""

    async def chunks() -> AsyncIterator[bytes]:
        for start in range(0, len(content), _CHUNK_BYTES):
            yield content[start : start + _CHUNK_BYTES]

    how = "inline" if media_type.startswith("text/html") else "attachment"
    headers = {
        "Content-Disposition": f"{how}; filename*=UTF-8''{quote(name, safe='')}",
        "Content-Length": str(len(content)),
        "Content-Security-Policy": _POLICY,
    }
    return StreamingResponse(chunks(), headers=headers, media_type=media_type)
