"""`dwell backup` and `dwell restore`, on the stored database of the first release."""

import json
import sqlite3
from contextlib import closing

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import event, select

from service.api import create_app
from service.settings import Settings
from service.store import totals
from service.store.backup import back_up
from service.store.database import Database
from service.store.migrations import VERSION_TABLE, all_tables
from tests.service.store.test_stored import KEEPING, as_far_as
from tests.service.store.write_stored import STORED, answer


@pytest.fixture
def old(tmp_path):
    with closing(sqlite3.connect(file := tmp_path / "old.sqlite3")) as connection:
        connection.executescript((STORED / "first.sql").read_text(encoding="utf-8"))
    return file


def contents():
    with closing(Database(Settings())) as database, database.read() as connection:
        return {
            name: sorted(map(repr, connection.execute(select(table))))
            for name, table in all_tables().tables.items()
        }


def test_everything_survives_the_way_through_either_database(
    each_store, cli, old, tmp_path, monkeypatch
):
    untouched = old.read_bytes()
    assert cli("restore", old).code == 0
    assert old.read_bytes() == untouched
    before = contents()
    assert cli("backup", tmp_path / "new.bak").code == 0
    assert sorted(file.name for file in tmp_path.iterdir()) == ["new.bak", "old.sqlite3"]
    again = cli("restore", old)
    assert (again.code, "is not empty" in again.err, contents()) == (2, True, before)

    monkeypatch.delenv("DWELL_DATABASE_URL", raising=False)
    monkeypatch.setenv("DWELL_DATA_DIR", str(tmp_path / "elsewhere"))
    assert cli("restore", tmp_path / "new.bak").code == 0
    assert contents() == before
    with TestClient(create_app(settings=Settings(realtime_publish_wait_s=180, **KEEPING))) as api:
        for path, expected in json.loads((STORED / "first.json").read_text()).items():
            assert as_far_as(expected, answer(api.get(path))) == expected, path


def test_a_backup_shows_one_moment_while_others_write(database, tmp_path):
    def add(name):
        with other.write() as connection:
            totals.add(connection, "test", {name: 1})

    def write_meanwhile(_, __, statement, *___):
        if "FROM live_totals" in statement:
            add("during")

    with closing(Database(Settings())) as other:
        add("before")
        event.listen(database.engine, "before_cursor_execute", write_meanwhile)
        with other.write() as unfinished:
            totals.add(unfinished, "test", {"uncommitted": 1})
            back_up(database, tmp_path / "dwell.sqlite3")
    with (
        closing(Database(Settings(data_dir=tmp_path, database_url=None))) as copy,
        copy.read() as connection,
    ):
        assert totals.read(connection, "test") == {"before": 1}


def test_what_is_no_backup_is_refused_and_creates_nothing(cli, old, tmp_path):
    whole = old.read_bytes()
    with closing(sqlite3.connect(old)) as connection, connection:
        connection.execute(f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    for content, cause in [
        (old.read_bytes(), "needs a newer release"),
        (b"", "is not a backup of dwell"),
        (b"stop,dwell\n" * 100, "file is not a database"),
        (whole[: len(whole) // 2], "malformed"),
    ]:
        (file := tmp_path / "given").write_bytes(content)
        run = cli("restore", file)
        assert (run.code, f"{file}: " in run.err, cause in run.err) == (2, True, True), run.err
    assert cli("restore", tmp_path / "absent").code == 2
    assert not Settings().data_dir.exists()


def test_a_backup_that_fails_leaves_the_older_one(cli, tmp_path):
    (file := tmp_path / "older").write_text("kept")
    assert "does not exist" in cli("backup", file).err
    cli("migrate")
    own = Settings().data_dir / "dwell.sqlite3"
    assert "is the database itself" in cli("backup", own).err
    assert "should be a file" in cli("backup", tmp_path).err
    assert "cannot be written" in cli("backup", tmp_path / "absent" / "file").err
    own.write_text("overwritten" * 100)
    assert "cannot be backed up" in cli("backup", file).err
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("older", "kept")]
