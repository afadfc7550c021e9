"""What the routes of one app share."""

from dataclasses import dataclass, field
from typing import Annotated

from anyio import CapacityLimiter
from fastapi import Depends, Request

from dwell.parameters import Parameters

# More threads would add memory but no speed, since they share the interpreter.
_COMPUTING_THREADS = 4


@dataclass(frozen=True)
class Context:
    """Settings and resources. A route gets them by a parameter of type `AppContext`."""

    parameters: Parameters
    max_body_bytes: int
    computing: CapacityLimiter = field(default_factory=lambda: CapacityLimiter(_COMPUTING_THREADS))


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


AppContext = Annotated[Context, Depends(_context)]
