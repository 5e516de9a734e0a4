"""`headwater incident`, on a simulated shop."""

import io

import pandas as pd
import pytest

import rca_core as rca
from rca_app.commands.cli import main
from tests.core.diagnosis.test_naming import ONSET, SERIES, TRAINED, shop

FRAME, GRAPH, CAUSE = shop(1)
NORMAL, INCIDENT = FRAME[:TRAINED], FRAME[TRAINED:]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The exit status, the ranking and the remarks."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text(rca.write_graph(GRAPH, "csv"))

    def command(*flags, normal=NORMAL, incident=INCIDENT):
        for name, frame in (("a.csv", normal), ("b.csv", incident)):
            frame.rename_axis("time").to_csv(name, index=isinstance(frame.index, pd.DatetimeIndex))
        status = main(["incident", "a.csv", "b.csv", "--graph", "edges.csv", *flags])
        out, said = capsys.readouterr()
        return status, pd.read_csv(io.StringIO(out), index_col="node") if out else None, said

    return command


def test_it_writes_the_librarys_ranking(run):
    status, ranking, said = run("--target", "n07", "--start", str(FRAME.index[ONSET]))
    model = rca.fit(NORMAL, GRAPH, "auto")
    wanted = model.rank_causes(FRAME, "n07", FRAME.index[ONSET:], series=SERIES)
    assert (status, list(ranking.index)) == (0, list(wanted.index))
    assert ranking["evidence"].to_numpy() == pytest.approx(wanted.to_numpy())
    assert ranking.loc[CAUSE, "series that changed"] == f"{CAUSE} | cpu"
    assert "Its cpu rose" in said


def metrics(frame):
    return frame.rename(columns={node: f"{node} | mean latency" for node in GRAPH})


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"incident": INCIDENT.shift(-30, freq="D")},
        {"normal": FRAME},
        {"normal": NORMAL.reset_index(drop=True), "incident": INCIDENT.reset_index(drop=True)},
        {"normal": metrics(NORMAL), "incident": metrics(INCIDENT)},
    ],
    ids=["adjoining", "earlier", "overlapping", "no times", "metrics"],
)
def test_it_needs_no_settings(run, files):
    status, ranking, _ = run(**files)
    assert (status, list(ranking.index[ranking["named"]])) == (0, [CAUSE])


def test_quiet_rows_get_no_cause(run):
    status, ranking, said = run(incident=INCIDENT[: ONSET - TRAINED])
    assert (status, ranking["named"].any()) == (0, False)
    assert "What could decide it" in said


@pytest.mark.parametrize(
    ("flags", "files", "words"),
    [
        (["--target", "n7"], {}, "n07"),
        (["--start", "2030"], {}, "after the incident file's last row"),
        (["--metric", "cpus"], {}, "The nearest name is 'cpu'"),
        (["--series", "*"], {}, "must hold {node} once"),
        (["--output", "b.csv"], {}, "would overwrite the incident"),
        ([], {"normal": INCIDENT}, "no rows outside"),
        ([], {"normal": NORMAL.reset_index(drop=True)}, "Only one of the two files has times"),
        ([], {"incident": INCIDENT.add_prefix("x")}, "no series in common"),
    ],
)
def test_bad_input_is_refused(run, flags, files, words):
    status, ranking, said = run(*flags, **files)
    assert (status, ranking) == (2, None)
    assert words in said
