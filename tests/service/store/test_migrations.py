import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from dwell.errors import InputError
from service.settings import Settings
from service.store.database import Database
from service.store.migrations import VERSION_TABLE, alembic_config, all_tables, migrate

WORKER = """
from service.settings import Settings
from service.store.database import Database
from service.store.migrations import migrate
print("waiting", flush=True)
input()
print(migrate(Database(Settings())))
"""


def head():
    return ScriptDirectory.from_config(alembic_config()).get_current_head()  # Raises if several.


def test_the_migrations_give_the_tables_of_the_code(database):
    with database.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, all_tables()) == []
        assert context.get_current_revision() == head()


def test_workers_can_start_together_on_an_empty_database(each_store):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], **pipes) for _ in range(3)]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        print(file=worker.stdin, flush=True)
    assert [worker.communicate()[0].strip() for worker in workers] == [head()] * 3


def test_a_migration_that_fails_leaves_nothing(each_store):
    with closing(Database(Settings())) as database:
        if database.file:
            database.file.parent.mkdir()
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE uploads (other INTEGER)")
        with pytest.raises(InputError, match="already exists"):
            migrate(database)
        assert inspect(database.engine).get_table_names() == ["uploads"]


def test_a_newer_schema_is_refused(database):
    with database.write() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    with pytest.raises(InputError, match="has schema 9999, which needs a newer release"):
        migrate(database)
