"""What has been released keeps working. A later change may only add to the tables here."""

import inspect

import pytest

import rca_core as rca
from rca_app.commands.cli import main
from rca_app.ui.navigation import PAGES
from tests.app.pages import APP, tab
from tests.systems import CHAIN, simulate


def read_graph(source, *, reverse=False, columns=None, header=None, encoding=None): ...
def write_graph(graph, format): ...
def simulate_system(number=1, *, seed=0): ...
def score(frame, tail="two-sided"): ...
def rank_causes(frame, target, at=None): ...
def suspect_sensors(frame, *, progress=None): ...


def fit(
    frame,
    graph,
    method="paper",
    *,
    mechanism=None,
    noise=None,
    log=None,
    memory=None,
    seasons=None,
    level_noise=None,
    shared_drivers=False,
    progress=None,
): ...
def read_series(
    *sources,
    dayfirst=None,
    decimal=None,
    separator=None,
    encoding=None,
    header_rows=None,
    sheets=None,
    time_column=None,
    name_columns=None,
    value_columns=None,
    sentinels=None,
    exclude_flags=(),
    repeats="mean",
    join=None,
): ...
def simulation_study(
    graphs=10, *, mechanism="ols", strengths=(2, 3, 4, 5), seed=0, progress=None
): ...
def attribute(
    frame, target, at=None, tail="two-sided", *, seed=0, estimator=None, progress=None
): ...


def suggest_graph(frame): ...
def find_events(frame, at=None, *, faults=None, lesser=False, threshold=2.5): ...
def find_faults(frame, at=None, *, progress=None): ...
def correct(frame, faults=None): ...
def expected(frame, level=0.95): ...
def what_if(frame, target, normal, at=None, *, during=None): ...
def check(frame=None): ...


def fit_with_units(frame, graph, *, units=None, true_zero=None): ...


fit_with_units.__name__ = "fit"

FUNCTIONS = [fit, read_graph, write_graph, read_series, simulate_system, simulation_study]
METHODS = [score, attribute, rank_causes, suspect_sensors]
FUNCTIONS += [suggest_graph, fit_with_units]
METHODS += [find_events, find_faults, correct, expected, what_if, check]
CORRECTED = {"repeats": None}
"""Defaults that gave a wrong result. Unasked, "mean" averaged files that disagreed."""
ATTRIBUTES = {
    "Attribution": "target tail shapley stderr effect total exact",
    "Dataset": "frame notes units",
    "Model": "graph notes",
    "Scores": "conditional_z unconditional_z conditional unconditional joint",
    "study": "mean deviation ahead auc roc",
    "system": "graph causes normal perturbed true_z",
}
READING = (
    "--dayfirst --monthfirst --decimal --separator --encoding --header-rows --time-column --sheets "
    "--name-columns --value-columns --sentinels --exclude-flags --repeats --join --resample --keep "
    "--reverse"
)
FLAGS = {
    "": "--port --host --no-browser --version",
    "analyze": "--graph --target --train-until --method --tail --mechanism --noise "
    f"--shared-drivers --start --output {READING}",
    "events": "--graph --train-until --method --start --output --faults --cleaned --workers "
    f"--scheduler --yearfirst --yearlast --timezone --hold --directed {READING}",
    "report": "--output",
}
FLAGS["analyze"] += " --true-zero --no-true-zero"
FLAGS["events"] += " --true-zero --no-true-zero"
FLAGS["analyze"] += " --flows --no-flows"
FLAGS["events"] += " --flows --no-flows"
URLS = "overview data graph model scores root_causes review simulation"
QUERY = {
    "example": "catchment",
    "target": "Otter Meet",
    "day": "2024-03-02",
    "from": "2024-02-01",
    "to": "2024-04-01",
    "threshold": "4",
    "tail": "upper",
}


@pytest.mark.parametrize("released", FUNCTIONS + METHODS)
def test_released_calls_still_bind_with_the_same_defaults(released):
    assert released in METHODS or released.__name__ in rca.__all__
    function = getattr(rca.Model if released in METHODS else rca, released.__name__)
    now = dict(inspect.signature(function).parameters)
    now.pop("self", None)
    for place, then in enumerate(inspect.signature(released).parameters.values()):
        assert now[then.name].kind == then.kind
        assert CORRECTED.get(then.name, then.default) in (then.empty, now[then.name].default)
        assert then.kind == then.KEYWORD_ONLY or list(now)[place] == then.name
    for added in now.keys() - inspect.signature(released).parameters.keys():
        assert now[added].default is not now[added].empty


@pytest.mark.parametrize("options", [{}, {"repeats": "mean"}])
def test_a_time_repeated_within_a_file_is_still_averaged(tmp_path, options):
    (tmp_path / "a.csv").write_text("time,a\n2020-01-01,1\n2020-01-01,2\n2020-01-02,5\n")
    assert rca.read_series(tmp_path / "a.csv", **options).frame["a"].tolist() == [1.5, 5]


def test_released_classes_keep_their_attributes():
    frame, graph = simulate(CHAIN, rows=100)
    model = rca.fit(frame, graph)
    for result in (
        model,
        model.score(frame),
        model.attribute(frame, "c"),
        rca.Dataset(frame, (), {}),
    ):
        name = type(result).__name__
        assert type(result) is getattr(rca, name)
        assert [each for each in ATTRIBUTES[name].split() if not hasattr(result, each)] == []
    assert issubclass(rca.RcaError, Exception)


def test_the_simulation_keeps_its_attributes():
    found = {"study": rca.simulation_study(2, strengths=[3]), "system": rca.simulate_system()}
    for name, result in found.items():
        assert [each for each in ATTRIBUTES[name].split() if not hasattr(result, each)] == []


@pytest.mark.parametrize(("command", "flags"), FLAGS.items())
def test_released_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(flags.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    name, number = capsys.readouterr().out.split()
    assert name == "headwater"
    assert f'version = "{number}"' in (APP.parent / "pyproject.toml").read_text("utf-8")


def test_released_urls():
    assert set(URLS.split()) <= set(PAGES) & {page.stem for page in APP.parent.glob("pages/*.py")}
    app = tab("scores", **QUERY)
    assert {name: app.query_params[name] for name in QUERY} == QUERY
