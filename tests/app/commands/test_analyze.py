"""The command line."""

import pandas as pd
import pytest

from rca_app.commands.cli import main
from rca_app.work.examples import catalogue


def analyze(series, edges, target, until, *more):
    words = [series, "--graph", edges, "--target", target, "--train-until", until, *more]
    return main(["analyze", *map(str, words)])


def test_analyze_writes_the_papers_figures(shared, tmp_path):
    files = shared / "ribble/flows.csv", shared / "ribble/edges.csv"
    assert analyze(*files, "new_jumbles_rock", "2018-12-31", "--output", tmp_path / "out.csv") == 0
    day = pd.read_csv(tmp_path / "out.csv", index_col="time").loc["2019-03-16"]
    assert day["conditional_z:new_jumbles_rock"] == pytest.approx(-2.3947, abs=5e-5)
    assert day["shapley:henthorn"] == pytest.approx(35.9267, abs=5e-5)
    assert day["total"] == pytest.approx(119.0975, abs=5e-5)


def test_analyze_prints_from_a_start(capsys):
    example = catalogue()[1]
    last = pd.read_csv(example.series).iloc[-1, 0]
    given = example.series, example.edges, example.target, example.train_until
    assert analyze(*given, "--start", last) == 0
    header, row = capsys.readouterr().out.splitlines()
    assert f"shapley:{example.target}" in header
    assert row.startswith(last)


@pytest.mark.parametrize(
    ("position", "value", "words"),
    [
        (0, "absent.csv", "absent.csv"),
        (2, "nowhere", "nearest name"),
        (3, "01/02/2020", "Write it like 2018-12-31"),
        (3, "2020-13-45", "Write it like 2018-12-31"),
        (3, "1900", "Too few training rows"),
    ],
)
def test_errors_are_one_line(capsys, position, value, words):
    example = catalogue()[1]
    given = [example.series, example.edges, example.target, example.train_until]
    given[position] = value
    assert analyze(*given) == 2
    assert words in capsys.readouterr().err.splitlines()[-1]
