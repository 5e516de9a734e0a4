"""A folder for a command to work in."""

import networkx as nx
import pandas as pd
import pytest

import rca_core as rca
from rca_app.work import project_file
from tests.app.commands.running import OLD, OUTPUTS
from tests.app.report.test_report import river
from tests.systems import CHAIN, simulate


@pytest.fixture(scope="session")
def inputs():
    """Three small basins, and a project."""
    frame, graph = simulate(CHAIN, rows=400)
    flows = pd.concat([frame.add_suffix(n) for n in "123"], axis=1).rename_axis("time")
    graphs = [nx.relabel_nodes(graph, {node: node + n for node in graph}) for n in "123"]
    return {
        "flows.csv": flows.to_csv().encode(),
        "edges.csv": rca.write_graph(nx.union_all(graphs), "csv").encode(),
        "work.headwater": project_file.save(river()),
    }


@pytest.fixture
def desk(tmp_path, monkeypatch, inputs):
    """The working folder, with the inputs and the outputs of an earlier run."""
    folder = tmp_path / "desk"
    folder.mkdir()
    for name, content in (inputs | dict.fromkeys(OUTPUTS, OLD)).items():
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    return folder
