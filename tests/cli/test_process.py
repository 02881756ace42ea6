"""What only a real process shows: terminals and broken pipes."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.cli.conftest import EXAMPLE

COMMAND = [sys.executable, "-m", "karmarkar_sparse", "solve", str(EXAMPLE)]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX descriptors and terminals")


def into_a_closed_pipe(*flags):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        ran = subprocess.run([*COMMAND, *flags], stdout=pipe, stderr=subprocess.PIPE, timeout=100)
    return ran.returncode, ran.stderr


@pytest.mark.parametrize("flags", [[], ["--quiet", "--json"]])
def test_a_broken_pipe_ends_the_command_quietly(flags):
    assert into_a_closed_pipe(*flags) == (141, b"")


def test_a_solution_that_nobody_reads_is_a_broken_pipe():
    assert into_a_closed_pipe("-o", "-")[0] == 141


def test_a_broken_log_does_not_lose_the_solution(tmp_path):
    assert into_a_closed_pipe("-o", tmp_path / "s.csv") == (0, b"")
    assert "optimal" in (tmp_path / "s.csv").read_text()


@posix_only
@pytest.mark.parametrize("mode", ["w", "a"])
@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/1", "/dev/stderr", "/dev/fd/2"])
def test_a_redirected_stream_gets_the_file_alone_and_is_not_replaced(path, mode, tmp_path):
    subprocess.run([*COMMAND, "-o", tmp_path / "alone"], check=True, timeout=100)
    with open(tmp_path / "all.txt", mode) as file:
        print("earlier", file=file, flush=True)
        stream = "stdout" if path.endswith(("out", "1")) else "stderr"
        subprocess.run([*COMMAND, "-o", path], **{stream: file}, check=True, timeout=100)
    assert (tmp_path / "all.txt").read_text() == "earlier\n" + (tmp_path / "alone").read_text()


def test_a_model_on_standard_input_is_not_overwritten(tmp_path):
    (model := tmp_path / "model.lp").write_bytes(EXAMPLE.read_bytes())
    with model.open() as file:
        ran = subprocess.run([*COMMAND[:-1], "-", "-o", model], stdin=file, capture_output=True, timeout=100)
    assert (ran.returncode, model.read_bytes()) == (2, EXAMPLE.read_bytes())


@posix_only
def test_the_log_does_not_take_the_place_of_a_closed_stream():
    ran = subprocess.run([*COMMAND, "--json"], stdout=subprocess.PIPE, preexec_fn=lambda: os.close(2), timeout=100)
    assert json.loads(ran.stdout)["status"] == "optimal"


@posix_only
@pytest.mark.parametrize("flags", [["-o", "-"], ["--json"]])
def test_a_closed_output_is_refused(flags):
    ran = subprocess.run([*COMMAND, *flags], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1), timeout=100)
    assert (ran.returncode, ran.stderr) == (2, b"karmarkar: standard output is closed\n")


@posix_only
@pytest.mark.parametrize("flags", [["-o", "-"], ["--json"]])
def test_a_short_write_is_an_error_also_without_buffers(flags, tmp_path):
    import resource

    def limit_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    with open(tmp_path / "out", "wb") as file:
        streams = {"stdout": file, "stderr": subprocess.PIPE}
        ran = subprocess.run([*COMMAND, *flags], **streams, env=environment, preexec_fn=limit_size, timeout=100)
    assert ran.returncode == 2
    assert b"too large" in ran.stderr


@posix_only
def test_a_terminal_gets_live_progress_and_its_cursor_back():
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    command = [*COMMAND, "--json", "--method", "primal-dual"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with open(screen, "rb", buffering=0) as file, suppress(OSError):  # Linux ends a terminal with an error
            while block := file.read(4096):
                shown += block
        assert process.stdout.read().startswith(b'{"status": "optimal"')
    assert all(stage in shown for stage in (b"Reading power.lp", b"Presolve", b"Phase II", b"Phase III", b"Check"))
    assert 0 <= shown.rindex(b"\x1b[?25l") < shown.rindex(b"\x1b[?25h")
