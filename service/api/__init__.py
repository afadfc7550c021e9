"""The HTTP service."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from service.api.app import create_app
else:

    def __getattr__(name: str) -> object:
        # Loaded on first use, since the supervisor of several workers has no need of it.
        if name == "create_app":
            from service.api.app import create_app

            return create_app
        raise AttributeError(f"module 'service.api' has no attribute {name!r}")


__all__ = ["create_app"]
