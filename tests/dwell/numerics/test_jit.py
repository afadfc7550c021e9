"""Where the compiled engine is kept."""

import subprocess
import sys
import tempfile

import pytest

from dwell.numerics import jit


@pytest.fixture
def read_only_package(tmp_path, monkeypatch):
    """A file stands in the way of each folder, which stops the superuser too."""
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "__pycache__").touch()
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path / "package")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(jit, "user_cache_path", lambda name: tmp_path / "home" / name)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return jit.cache_folder.__wrapped__


def test_a_read_only_package_caches_in_the_users_folder(read_only_package, tmp_path):
    assert read_only_package().parent == tmp_path / "home" / "dwell"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions")
def test_a_temporary_folder_is_used_only_while_it_is_private(read_only_package, tmp_path):
    (tmp_path / "home").touch()
    private = read_only_package().parent
    assert private.parent == tmp_path
    private.chmod(0o777)
    assert read_only_package() is None


def test_a_change_to_any_compiled_file_leaves_the_old_cache(read_only_package, tmp_path):
    source = tmp_path / "package" / "doors" / "rule.py"
    source.parent.mkdir()
    source.write_text("from dwell.numerics.jit import kernel\n")
    before = read_only_package()
    source.write_text("from dwell.numerics.jit import kernel\nLIMIT = 2\n")
    assert read_only_package() != before


def test_help_does_not_load_the_compiler():
    code = "import sys; import service.cli.app; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
