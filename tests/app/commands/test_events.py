"""`headwater events`: basin by basin, here or on a cluster, with the same output."""

import socket

import networkx as nx
import pandas as pd
import pytest
from distributed import LocalCluster

import rca_core as rca
from benchmarks.systems import river_graph, simulated_river
from rca_app.commands.cli import main

GRAPHS = {name: river_graph(4, name) for name in ("Ash", "Birch", "Cedar")}
UNTIL, START, SPIKE = "2010-02-09", "2010-02-10", pd.Timestamp("2010-02-20 12:00")


@pytest.fixture(scope="module")
def flows():
    rivers = [simulated_river(graph, 6000, seed) for seed, graph in enumerate(GRAPHS.values())]
    frame = pd.concat(rivers, axis=1).round(4)
    frame.loc[SPIKE, "Birch 002"] = 5000
    return frame


@pytest.fixture
def folder(tmp_path, flows):
    flows.to_csv(tmp_path / "flows.csv")
    (tmp_path / "edges.csv").write_text(rca.write_graph(nx.union_all(GRAPHS.values()), "csv"))
    return tmp_path


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as running:
        yield running.scheduler_address


def events(folder, *more, files=("flows.csv",)):
    """The exit status, and the three files that were written."""
    outputs = {flag: folder / f"{flag}.out" for flag in ("output", "faults", "cleaned")}
    words = [*(folder / name for name in files), "--graph", folder / "edges.csv"]
    words += ["--train-until", UNTIL, "--start", START, "--method", "auto"]
    for flag, path in outputs.items():
        path.unlink(missing_ok=True)
        words += [f"--{flag}", path]
    status = main(["events", *map(str, [*words, *more])])
    return status, [path.read_bytes() for path in outputs.values() if path.exists()]


def test_it_writes_what_the_library_finds(folder, flows, capsys):
    assert events(folder)[0] == 0
    found, faults = (
        pd.read_csv(folder / name, parse_dates=["start", "end"])
        for name in ("output.out", "faults.out")
    )
    assert found["importance"].is_monotonic_decreasing
    for name, graph in GRAPHS.items():
        model, own = rca.fit(flows[:UNTIL], graph, "auto"), found["basin"] == f"{name} 000"
        expected = model.find_events(flows, slice(START, None))[["start", "end", "kind", "node"]]
        assert found[own][list(expected)].to_numpy().tolist() == expected.to_numpy().tolist()
    assert faults[["node", "start", "kind"]].iloc[0].tolist() == ["Birch 002", SPIKE, "spike"]
    cleaned = pd.read_csv(folder / "cleaned.out", index_col=0, parse_dates=True)
    assert cleaned.index[0] == pd.Timestamp(START)
    raw, corrected, flag, method = cleaned.filter(like="Birch 002").loc[SPIKE]
    assert (raw, flag) == (5000, "spike (not reviewed)")
    assert method in ("estimated", "interpolated")
    assert cleaned.columns.str.endswith(" method").tolist() == sorted(
        [False, False, False, True] * flows.shape[1]
    )
    assert corrected == pytest.approx(flows["Birch 002"].shift()[SPIKE], rel=0.1)
    said = capsys.readouterr().err
    assert "[3/3]" in said
    assert "Nothing was reviewed" in said


def test_the_output_is_the_same_on_a_cluster_and_from_any_files(folder, flows, cluster):
    here = events(folder, "--workers", 1)
    assert here[0] == 0
    assert events(folder, "--scheduler", cluster) == here
    for name in GRAPHS:
        flows.filter(like=name).to_parquet(folder / f"{name}.parquet")
    assert events(folder, "--scheduler", cluster, files=[f"{n}.parquet" for n in GRAPHS]) == here


@pytest.mark.parametrize(
    ("edge", "words"),
    [("Ash 099,Ash 000", "'Ash 099' is not a column"), ("Ash 002,Ash 003", "cycle")],
)
def test_a_bad_basin_is_named_and_the_others_are_written(folder, cluster, capsys, edge, words):
    edges = [*(f"{a},{b}" for graph in GRAPHS.values() for a, b in graph.edges), "Ash 003,Ash 002"]
    (folder / "edges.csv").write_text("\n".join(["from,to", *edges, edge]))
    assert events(folder, "--scheduler", cluster)[0] == 3
    said = capsys.readouterr().err
    assert "Basin of Ash 000 failed" in said
    assert words in said
    series = {name.split()[0] for name in pd.read_csv(folder / "cleaned.out", index_col=0)}
    assert series == {"Birch", "Cedar"}


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--cleaned", "flows.csv", "would overwrite"),
        ("--faults", "nowhere/faults.csv", "Could not write"),
    ],
)
def test_outputs_are_checked_before_the_work(folder, capsys, flag, value, words):
    before = (folder / "flows.csv").read_bytes()
    assert events(folder, flag, folder / value) == (2, [])
    assert words in capsys.readouterr().err
    assert (folder / "flows.csv").read_bytes() == before


def test_a_scheduler_that_does_not_answer(folder, capsys, monkeypatch):
    monkeypatch.setattr("rca_app.commands.cluster.PATIENCE", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert events(folder, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}") == (
            2,
            [],
        )
    assert "No Dask scheduler answers" in capsys.readouterr().err
