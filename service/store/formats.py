"""The version that every stored document carries."""

from service.store.errors import ConflictError


def check_format(stored: int, newest: int, what: str) -> None:
    """Refuse what a newer release wrote, as can happen while hosts are upgraded one by one."""
    if stored > newest:
        cause = f"{what} has format {stored} and needs a newer release of dwell"
        raise ConflictError(f"{cause}; this one reads up to {newest}")
