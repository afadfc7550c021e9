"""Decoding, reading and atomic writing."""

import os
import threading

import pytest

from dwell.errors import InputError, InputWarning, LimitError
from dwell.formats.files.atomic_write import write_atomically
from dwell.formats.files.reading import collected_warnings, decode, read_bytes, warn_about

TEXT = "id,name\n007,Zürich Süd\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_with_or_without_a_mark(encoding):
    assert decode(TEXT.encode(encoding)) == TEXT


def test_windows_1252_is_read_with_a_sample_of_the_guess():
    with pytest.warns(InputWarning, match="a.csv: .*line 2 has '007,Zürich Süd'"):
        assert decode(TEXT.encode("cp1252"), source="a.csv") == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"id\n\xc2\xee\xea\xe7\xe0\xeb", "line 2: the encoding is unknown"),
        (TEXT.encode() + b"\xff", "line 3: the encoding is unknown"),
        (bytes(range(256)) * 4, "is not a text file"),
        (b"\xef\xbb\xbf", "is empty"),
    ],
)
def test_other_bytes_are_refused(data, message):
    with pytest.raises(InputError, match=message):
        decode(data)


def test_reading_names_the_cause(tmp_path):
    with pytest.raises(InputError, match="none: cannot be read: no such file"):
        read_bytes(tmp_path / "none", limit=10)
    with pytest.raises(InputError, match="cannot be read"):
        read_bytes(tmp_path, limit=10**6)
    (tmp_path / "a").write_bytes(b"x" * 11)
    assert len(read_bytes(tmp_path / "a", limit=11)) == 11
    with pytest.raises(LimitError):
        read_bytes(tmp_path / "a", limit=10)


def test_a_failed_write_keeps_the_old_content_and_leaves_no_draft(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "p.json"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="cannot be written: no space left"):
        write_atomically(target, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("p.json", "old")]


def test_writing_keeps_the_mode_and_follows_a_link(tmp_path):
    target, link = tmp_path / "p.json", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "Zürich")
    assert target.read_bytes() == "Zürich".encode()
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o640


def test_writing_into_a_missing_folder_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be written: no such file"):
        write_atomically(tmp_path / "none" / "p.json", "")


def test_threads_collect_their_own_warnings():
    def other():
        with collected_warnings():
            warn_about("b", "theirs")

    with collected_warnings() as mine:
        thread = threading.Thread(target=other)
        thread.start()
        thread.join()
        warn_about("a", "mine")
    assert mine == ["a: mine"]
