"""What only a real process shows: imports, signals, pipes, terminals and sockets."""

import http.client
import json
import os
import re
import signal
import socket
from contextlib import closing, suppress
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

LIST_MODULES = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
# A shell starts background jobs with Ctrl-C ignored, and children inherit that.
ALLOW_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic"}),
        (["predict", "--help"], {"numpy"}),
        (
            ["predict", "examples/suburban.yaml", "--format", "json"],
            {"pandas", "matplotlib", "fastapi", "scipy.stats", "jinja2"},
        ),
    ],
)
def test_imports_are_lazy(spawn, arguments, unwanted):
    process = spawn(*arguments, before=LIST_MODULES)
    modules = set(process.communicate()[1].decode().split())
    assert process.returncode == 0
    assert "typer" in modules
    assert not modules & unwanted


def test_a_broken_pipe_is_silent(spawn):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("params", stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", 141)


@pytest.mark.parametrize("arguments", [["params"], ["--help"]])
def test_unwritable_standard_output_is_reported(spawn, examples, arguments):
    with (examples / "minimal.json").open("rb") as read_only:
        process = spawn(*arguments, stdout=read_only)
    message = process.communicate()[1].decode()
    assert message == "error: standard output: cannot be written: bad file descriptor\n"
    assert process.returncode == 2


def test_ctrl_c_is_silent(spawn, tmp_path):
    os.mkfifo(tmp_path / "line")
    process = spawn("predict", tmp_path / "line", before=ALLOW_CTRL_C)
    with (tmp_path / "line").open("wb"):  # Returns once the command has opened it too.
        process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, out, err.strip()) == (130, b"", b"")


@pytest.mark.parametrize("kind", ["table", "csv", "json"])
def test_an_ascii_terminal_gets_no_control_codes(spawn, saved, line, kind):
    line["stops"][0]["name"] = "Zürich 東京 \x1b[2J\x9b and a name that is too long for the line"
    screen, terminal = os.openpty()
    env = {"PYTHONIOENCODING": "ascii", "COLUMNS": "80"}
    process = spawn("predict", saved(line), "--format", kind, stdout=terminal, env=env)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # How Linux signals the end.
        while chunk := os.read(screen, 65_536):
            shown += chunk
    os.close(screen)
    assert (process.communicate()[1], process.returncode) == (b"", 0)
    assert re.fullmatch(rb"[ -~\r\n]+", shown)
    if kind == "table":
        assert max(map(len, shown.splitlines())) <= 80
    if kind == "json":
        assert json.loads(shown)["stops"][0]["name"] == line["stops"][0]["name"]


def test_piped_json_is_utf8_in_any_locale(spawn, saved, line):
    file = saved(line | {"name": "Zürich 東京"})
    process = spawn("predict", file, "--format", "json", env={"PYTHONIOENCODING": "latin-1"})
    assert "Zürich 東京" in process.communicate()[0].decode()


def test_a_port_in_use_is_reported(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("serve", "--port", port)
    assert run.code == 2
    assert run.err.startswith(f"error: 127.0.0.1:{port}: cannot listen: address already in use")


def test_the_server_answers_on_loopback_and_stops_quietly(spawn, cli, examples: Path):
    server = spawn("serve", "--port", 0, before=ALLOW_CTRL_C)
    port = int(re.search(rb"http://127\.0\.0\.1:(\d+)", server.stderr.readline())[1])

    def post(body):
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            connection.request("POST", "/v1/predict", body)
            response = connection.getresponse()
            return response.status, response.read().decode()

    with socket.create_connection(("127.0.0.1", port)) as leaver:
        leaver.sendall(b"POST /v1/predict HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\n{")
    assert post(iter([b" " * 100_000] * 101))[0] == 413
    file = examples / "minimal.json"
    assert post(file.read_bytes()) == (200, cli("predict", file, "--format", "json").out)

    server.send_signal(signal.SIGINT)
    out, err = server.communicate()
    assert (server.returncode, out) == (130, b"")
    assert {json.loads(line)["message"] for line in err.strip().splitlines()} == {"request"}
