"""For developers: write the migration that brings the schema in line with `tables/`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from alembic import command
from alembic.script import ScriptDirectory

from service.settings import Settings
from service.store.database import Database
from service.store.migrations import alembic_config, migrate


def _write(message: str) -> None:
    number = len(list(ScriptDirectory.from_config(alembic_config()).walk_revisions())) + 1
    with TemporaryDirectory() as folder:
        database = Database(Settings(data_dir=Path(folder), database_url=None))
        migrate(database)
        with database.write() as connection:
            config = alembic_config(connection)
            command.revision(config, message, autogenerate=True, rev_id=f"{number:04}")
        database.close()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit('usage: python -m service.store.migrations "add runs"')
    _write(sys.argv[1])
