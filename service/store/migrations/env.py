"""Alembic runs this file for each of its commands."""

from typing import Literal

from alembic import context

from service.store.migrations import VERSION_TABLE, all_tables
from service.store.schema import Moment


def _render(kind: str, item: object, _: object) -> str | Literal[False]:
    # A migration must not import code that may change later.
    return "sa.DateTime(timezone=True)" if kind == "type" and isinstance(item, Moment) else False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=all_tables(),
    version_table=VERSION_TABLE,
    render_as_batch=True,
    render_item=_render,
    transactional_ddl=True,
)
context.run_migrations()
