"""No output may be an input or another output, and that is known before the work."""

import os
import sys
from pathlib import Path

import pytest

from rca_app.commands import analyze, events, report
from rca_app.commands.cli import main
from tests.app.commands.running import ANALYZE, EVENTS, REPORT, contents


@pytest.fixture
def refusal(desk, monkeypatch, capsys):
    """What a command says as it refuses to start, having changed nothing."""
    for command in (analyze, events, report):
        monkeypatch.setattr(command, "run", lambda options: 0)

    def refused(line):
        before = contents(desk)
        assert main(line.split()) == 2
        assert contents(desk) == before
        return "".join(capsys.readouterr())

    return refused


def other_name(name, how):
    if how in ("symlink_to", "hardlink_to"):
        getattr(Path("link"), how)(name)
        return "link"
    Path("here").symlink_to(".")
    return how.format(name=name, folder=Path.cwd())


NAMES = ["{name}", "{folder}/{name}", "here/{name}", "absent/../{name}", "symlink_to"]


@pytest.mark.parametrize("how", [*NAMES, "hardlink_to"])
@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"{ANALYZE} --output", "flows.csv"),
        (f"{ANALYZE} --output", "edges.csv"),
        (f"{EVENTS} --output", "edges.csv"),
        (f"{EVENTS} --faults", "flows.csv"),
        (f"{EVENTS} --cleaned", "flows.csv"),
        (f"{REPORT} --output", "work.headwater"),
    ],
)
def test_no_name_of_an_input_is_written(refusal, line, name, how):
    output = other_name(name, how)
    said = refusal(f"{line} {output}")
    assert f"{output} would overwrite" in said
    assert f"{name}. Choose another name." in said


@pytest.mark.parametrize("how", [*NAMES, "hardlink_to"])
def test_no_file_of_an_input_folder_is_written(refusal, how):
    part = Path("table/year=2000/part-0.parquet")
    part.parent.mkdir(parents=True)
    part.write_bytes(b"readings")
    line = EVENTS.replace("flows.csv", "table")
    assert f"overwrite the readings, {part}" in refusal(
        f"{line} --faults {other_name(str(part), how)}"
    )
    assert "in the folder of the readings" in refusal(f"{line} --output table/new.csv")
    assert part.read_bytes() == b"readings"
    assert main(f"{line} --output table.csv".split()) == 0


@pytest.mark.parametrize(
    ("name", "how"), [*(("new.csv", how) for how in NAMES), ("a.csv", "hardlink_to")]
)
def test_two_outputs_are_not_one_file(refusal, name, how):
    output = other_name(name, how)
    said = refusal(f"{EVENTS} --faults {name} --cleaned {output}")
    assert f"--cleaned {output} would overwrite --faults {name}" in said


@pytest.mark.parametrize(
    ("stream", "name", "line", "words"),
    [
        ("stdout", "flows.csv", ANALYZE, "Standard output goes to the readings, flows.csv"),
        ("stderr", "edges.csv", ANALYZE, "Standard error goes to the graph, edges.csv"),
        ("stdout", "a.csv", f"{EVENTS} --faults a.csv", "--faults a.csv would overwrite"),
    ],
)
def test_redirections_count_as_outputs(refusal, monkeypatch, stream, name, line, words):
    with Path(name).open("a", buffering=1) as file, monkeypatch.context() as patch:
        patch.setattr(sys, stream, file)
        assert words in refusal(line)


def test_an_open_stream_counts_as_its_file(refusal):
    with Path("flows.csv").open("r+") as file:
        stream = f"/dev/fd/{file.fileno()}"
        assert "would overwrite" in refusal(f"{ANALYZE} --output {stream}")
        line = ANALYZE.replace("flows.csv", stream)
        assert "would overwrite" in refusal(f"{line} --output flows.csv")


@pytest.mark.parametrize("line", [ANALYZE, EVENTS, REPORT])
@pytest.mark.parametrize(
    "name", ["absent/out", ".", "a.csv/out", "loop", "astray", "x" * 300, "/dev/fd/999"]
)
def test_what_cannot_be_written_is_found_first(refusal, line, name):
    Path("loop").symlink_to("loop")
    Path("astray").symlink_to("absent/out")
    assert f"Could not write {name}: " in refusal(f"{line} --output {name}")


def test_a_read_only_file_is_not_replaced(refusal, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # root may write to anything
    assert "a.csv: It is read-only" in refusal(f"{ANALYZE} --output a.csv")


@pytest.mark.usefixtures("refusal")
def test_any_number_of_outputs_may_be_thrown_away():
    assert main(f"{EVENTS} --output /dev/null --faults /dev/null".split()) == 0
