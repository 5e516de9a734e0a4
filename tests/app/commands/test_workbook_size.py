"""A cleaned record that is too large for Excel is refused before the scan."""

from rca_app.commands import events
from rca_app.commands.cli import main
from rca_app.work.examples import find
from rca_core.io import export


def test_the_refusal_comes_first_and_a_later_start_lifts_it(tmp_path, monkeypatch, capsys):
    example, scan, scans = find("confluence"), events.scan, []
    monkeypatch.setattr(export, "MOST_CELLS", 10_000)
    monkeypatch.setattr(events, "scan", lambda *given: scans.append(given) or scan(*given))
    line = ["events", str(example.series), "--graph", str(example.edges), "--train-until", "2023"]
    line += ["--output", str(tmp_path / "events.csv"), "--cleaned", str(tmp_path / "all.xlsx")]
    assert main(line) == 2
    assert "2,192 rows of 17 columns are too much for Excel" in capsys.readouterr().err
    assert not scans
    assert main([*line, "--start", "2024"]) == 0
