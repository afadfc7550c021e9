"""`dwell serve`."""

import ipaddress
import os
import socket
from contextlib import ExitStack
from typing import Annotated

import typer

from dwell.errors import InputError
from service.cli import options, streams


def serve(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65_535, help="0 picks a free port.")
    ] = 8000,
    params: options.ParamsOption = None,
) -> None:
    """Answer predictions over HTTP."""
    parameters = options.chosen_parameters(params)
    with _listen(host, port) as listener:
        import uvicorn

        from service.api import create_app

        config = uvicorn.Config(create_app(parameters), log_level="warning", use_colors=False)
        address, port = listener.getsockname()[:2]
        if not ipaddress.ip_address(address).is_loopback:
            streams.warn(f"there is no authentication; anyone who can reach {address} can use this")
        address = f"[{address}]" if ":" in address else address
        streams.tell(f"Listening on http://{address}:{port} (Ctrl-C stops)")
        uvicorn.Server(config).run(sockets=[listener])


def _listen(host: str, port: int) -> socket.socket:
    """Bind here, because uvicorn would report a failure in its own words and exit code."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        # IPv4 first, which is what most clients mean by "localhost".
        family, kind, protocol, _, address = min(found, key=lambda entry: entry[0])
        with ExitStack() as on_failure:
            # Unless the protocol is named, asyncio leaves Nagle's 40 ms delay on.
            listener = on_failure.enter_context(socket.socket(family, kind, protocol))
            if os.name == "posix":  # On Windows it would let two servers share the port.
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen()
            on_failure.pop_all()
    except (OSError, UnicodeError) as error:
        reason = (getattr(error, "strerror", None) or "not a host name").lower()
        cause = f"cannot listen: {reason}; choose another --host or --port"
        raise InputError(cause, source=f"{host}:{port}") from None
    return listener
