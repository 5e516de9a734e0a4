"""A stop at any moment leaves no worker, no traceback and the old outputs."""

import os
import signal
import socket
from pathlib import Path

import psutil
import pytest

from tests.app.commands.running import (
    ALL_THREE,
    ANALYZE,
    EVENTS,
    OLD,
    OUTPUTS,
    contents,
    finish,
    started,
    wait_until,
)
from tests.browser.driver import free_port

INT, TERM = signal.SIGINT, signal.SIGTERM
ENDLESS = (
    "from rca_app.commands import events\nfrom tests.app.commands.fragile import endless\n"
    "events.scan_beside_others = endless"
)


def on_event(event, condition, number):
    """Statements that have the process signal itself when Python audits this event."""
    return (
        f"sys.addaudithook(lambda event, args: event == {event!r} and {condition} "
        f"and signal.raise_signal({int(number)}))"
    )


def workers_of(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


@pytest.mark.parametrize(
    ("send", "number", "busy"),
    [
        (os.kill, TERM, True),
        (os.kill, INT, True),
        (os.kill, signal.SIGKILL, True),
        (os.killpg, INT, True),
        (os.killpg, INT, False),
        (os.killpg, TERM, False),
    ],
)
def test_workers_end_with_the_command(desk, send, number, busy):
    before = contents(desk)
    with started(f"{EVENTS} {ALL_THREE} --workers 2", ENDLESS) as process:
        wait_until(lambda: len(workers_of(process)) == 2)
        workers = workers_of(process)
        if busy:
            assert process.stdout.readline() == process.stdout.readline() == "begun\n"
        send(process.pid, number)
        assert finish(process) == (-number, "")
        assert number == signal.SIGKILL or not any(worker.is_running() for worker in workers)
    assert contents(desk) == before


@pytest.mark.parametrize("number", [INT, TERM])
@pytest.mark.parametrize("line", [ANALYZE, "--no-browser"])
def test_a_stop_during_the_first_imports(desk, line, number):
    with started(line, on_event("import", "args[0] == 'numpy'", number)) as process:
        assert finish(process) == (-number, "")


def test_a_signal_that_was_ignored_stays_so(desk):
    ignore = "signal.signal(signal.SIGHUP, signal.SIG_IGN)\n"
    hang_up = on_event("import", "args[0] == 'numpy'", signal.SIGHUP)
    with started(ANALYZE, ignore + hang_up) as process:
        assert finish(process)[0] == 0


def test_a_stop_while_a_pipe_has_no_reader_leaves_no_litter(desk):
    before = contents(desk)
    os.mkfifo("pipe")
    with started(f"{EVENTS} --output pipe --faults b.csv") as process:
        wait_until(lambda: list(desk.glob(".*")))
        process.terminate()
        assert finish(process)[0] == -TERM
    assert contents(desk) == before


def test_a_stop_while_a_workbook_is_built_leaves_no_litter(desk, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    stop = on_event("os.remove", "'openpyxl' in str(args[0])", TERM)
    with started(f"{EVENTS} --output new.xlsx", stop) as process:
        assert finish(process)[0] == -TERM
    assert not list(scratch.iterdir())


def test_a_stop_between_two_renames_waits_for_the_last(desk):
    before = contents(desk)
    stop = on_event("os.rename", "str(args[1]).endswith('b.csv')", INT)
    with started(f"{EVENTS} {ALL_THREE}", stop) as process:
        assert finish(process)[0] == -INT
    assert contents(desk).keys() == before.keys()
    assert OLD not in [Path(name).read_bytes() for name in OUTPUTS]


@pytest.mark.parametrize("number", [INT, TERM])
def test_the_dashboard_stops_quietly(number):
    def listening():
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    port = free_port()
    with started(f"--no-browser --port {port}") as process:
        wait_until(listening)
        process.send_signal(number)
        status, said = finish(process)
    assert status in (0, -number)  # 0 once Streamlit has taken over
    assert "Traceback" not in said
