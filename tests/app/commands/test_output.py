"""Outputs replace the old ones together or not at all, and pipes and devices still work."""

import errno
import os
import resource
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from rca_app.commands.cli import main
from rca_app.commands.output import write
from rca_core import RcaError
from tests.app.commands.running import (
    ALL_THREE,
    ANALYZE,
    EVENTS,
    OLD,
    REPORT,
    contents,
    finish,
    started,
)

NEW = b"a new result\n"


def write_to(*names):
    write([(Path(name), NEW) for name in names])


def failing(monkeypatch, name, *calls):
    """Make `os.NAME` fail on these calls, counted from 1."""
    real, made = getattr(os, name), []

    def call(*args, **options):
        made.append(args)
        if len(made) in calls:
            raise OSError(errno.EIO, "Input/output error")
        return real(*args, **options)

    monkeypatch.setattr(os, name, call)


@pytest.mark.parametrize(
    "line",
    [
        f"{ANALYZE} --output a.csv",
        f"{EVENTS} {ALL_THREE}",
        f"{EVENTS} --output a.csv --cleaned new.xlsx",
        f"{REPORT} --output a.csv",
    ],
)
def test_running_out_of_room_changes_nothing(desk, line):
    before, limit = contents(desk), f"resource.setrlimit({resource.RLIMIT_FSIZE}, (30_000, 30_000))"
    with started(line, f"import resource; {limit}") as process:
        status, said = finish(process)
    assert status == 2
    assert f"Could not write {line.split()[-1]}: File too large. Make room" in said
    assert "Traceback" not in said
    assert contents(desk) == before


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("call", [1, 2, 3])
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failure_at_any_step_changes_nothing(desk, monkeypatch, step, call, links):
    before, names = contents(desk), ["a.csv", "new.csv", "c.csv"]
    failing(monkeypatch, step, call)
    if not links:
        failing(monkeypatch, "link", 1, 2, 3)
    with pytest.raises(RcaError, match=f"Could not write {names[call - 1]}: Input/output error"):
        write_to(*names)
    assert contents(desk) == before


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(desk, monkeypatch):
    failing(monkeypatch, "replace", 2, 3)
    with pytest.raises(RcaError, match=r"a\.csv is new") as refusal:
        write_to("a.csv", "b.csv")
    (kept,) = desk.glob(".*")
    assert kept.read_bytes() == OLD
    assert kept.name in str(refusal.value)


def test_only_the_outputs_change_and_they_keep_their_permissions(desk):
    Path("a.csv").chmod(0o640)
    Path("usual").touch()
    before = contents(desk)
    write_to("a.csv", "n" * 255)
    assert contents(desk) == before | {"a.csv": NEW, "n" * 255: NEW}
    assert stat.S_IMODE(Path("a.csv").stat().st_mode) == 0o640
    assert Path("n" * 255).stat().st_mode == Path("usual").stat().st_mode


@pytest.mark.parametrize("target", ["a.csv", "new.csv"])
def test_a_link_is_written_through(desk, target):
    Path("link").symlink_to(target)
    write_to("link")
    assert Path("link").is_symlink()
    assert Path(target).read_bytes() == NEW


def test_a_named_pipe_and_a_device_stay_what_they_are(desk):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        read = pool.submit(Path("pipe").read_bytes)
        assert main(f"{ANALYZE} --output pipe".split()) == 0
    assert read.result().startswith(b"time,")
    assert Path("pipe").is_fifo()
    write_to(os.devnull)
    assert Path(os.devnull).is_char_device()


def test_an_open_stream_is_written_where_it_stands(desk, capfdbinary):
    reading, writing = os.pipe()
    with Path("a.csv").open("ab") as log:
        write_to(f"/dev/fd/{log.fileno()}", f"/dev/fd/{writing}", "/dev/stdout")
    assert Path("a.csv").read_bytes() == OLD + NEW
    assert os.read(reading, 100) == capfdbinary.readouterr().out == NEW
    os.close(reading)
    os.close(writing)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_device_that_fails_leaves_the_files_as_they_were(desk):
    before = contents(desk)
    with pytest.raises(RcaError, match="/dev/full: No space left"):
        write_to("a.csv", "/dev/full")
    assert contents(desk) == before


@pytest.mark.parametrize(("stream", "expected"), [("stdout", 141), ("stderr", 0)])
def test_a_reader_that_leaves_early_costs_no_file(desk, stream, expected):
    reading, writing = os.pipe()
    os.close(reading)
    with started(f"{EVENTS} --faults b.csv", **{stream: writing}) as process:
        os.close(writing)
        status, said = finish(process)
    assert status == expected
    assert "Error" not in (said or "")
    assert Path("b.csv").read_bytes().startswith(b"node,")
