"""The `dwell` command."""

import sys

__all__ = ["main"]


def main() -> None:
    """Run a command, and turn what a user can cause into an exit code without a traceback."""
    try:
        # Imported here, so that Ctrl-C during the imports is caught too.
        from service.cli.app import run

        run()
    except KeyboardInterrupt:
        sys.exit(130)
