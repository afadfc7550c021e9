"""Runs the examples in README.md and docs/, and checks their links.

Each page runs top to bottom in a new folder with a copy of `examples/`. Its `python` blocks share
one namespace. Its `sh` and `bash` blocks stop at the first failure. Conventions:

- A block that installs or builds (`make`, `git clone`, `pip install`) is left to `.ci/run`.
- `<!-- not run: REASON -->` on the line before a block leaves it out.
- `<!-- file: NAME -->` on the line before a block of any language saves it under that name.
- A `dwell serve` or `dwell replay` line starts a server that runs to the end of the page. Port 8000
  stands for the free port that it gets.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import unquote

import pytest
from typer.main import get_command

from service.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r"(?:^ *<!-- (?P<rule>not run|file): (?P<value>[^\n]+?) -->\n+)?"
    r"^(?P<indent> *)```(?P<language>\w*)[^\n]*\n(?P<code>.*?)^ *```",
    re.MULTILINE | re.DOTALL,
)
INSTALLS = re.compile(r"^(make\b|git clone|[^#\n]*pip install)", re.MULTILINE)
SERVE = re.compile(r"^((?:\S*/)?dwell (?:serve|replay)\b[^#&\n]*).*$", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@contextmanager
def serving(command: str) -> Iterator[str]:
    """Start a server and give its port. Connections wait until it is ready."""
    arguments = ["bash", "-c", f"exec {command} --port 0"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = server.stderr.readline()
            found = re.search(r"http://127\.0\.0\.1:(\d+)", said)
            assert found, f"{command}: {said}"
            yield found[1]
        finally:
            server.kill()


def run_shell(code: str) -> None:
    if re.search(r"\bcurl\b", code) and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    arguments = ["bash", "-euo", "pipefail", "-c", code]
    done = subprocess.run(arguments, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, f"{code}\n{done.stderr}"


def run_page(text: str, name: str) -> None:
    namespace, port = {"__name__": "__main__"}, "8000"
    with ExitStack() as servers:
        for block in BLOCK.finditer(text):
            code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
            if block["rule"] == "file":
                Path(block["value"]).write_text(code, "utf-8")
            elif block["rule"] == "not run":
                continue
            elif block["language"] == "python":
                # Padded, so that a traceback gives the line in the page.
                code = "\n" * text.count("\n", 0, block.start("code")) + code
                exec(compile(code.replace(":8000", f":{port}"), name, "exec"), namespace)
            elif block["language"] in ("sh", "bash") and not INSTALLS.search(code):
                if not shutil.which("bash"):
                    pytest.skip("bash is not installed")
                for index, part in enumerate(SERVE.split(code)):
                    if index % 2:
                        port = servers.enter_context(serving(part))
                    elif part.strip():
                        run_shell(part.replace(":8000", f":{port}"))


@pytest.fixture
def workspace(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # A replay that is killed leaves its database.
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")


@each_page
def test_examples_run(page: Path, workspace: None):
    run_page(page.read_text("utf-8"), str(page))


@pytest.mark.parametrize("block", ["sh\nfalse | true\ntrue", "python\nassert False"])
def test_a_failing_example_is_noticed(block: str, workspace: None):
    run_page(f"<!-- not run: it fails -->\n```{block}\n```\n", "page")
    with pytest.raises(AssertionError):
        run_page(f"```{block}\n```\n", "page")


def prose(page: Path) -> str:
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    if "<!-- generated: commands -->" in prose(page):
        headings += [f"dwell {name}" for name in get_command(app).commands]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_relative_links_lead_somewhere(page: Path):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose(page))):
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        into_page = anchor and target.suffix == ".md"
        if not target.exists() or (into_page and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
