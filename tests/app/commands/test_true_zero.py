"""Each command tells the fit the data's units, and what the user says of its zero."""

import pytest

import rca_core as rca
from rca_app.commands.cli import main
from tests.systems import CHAIN, simulate

NAMES = "a (m3/s)", "b (cm)"
INPUTS = "mixed.csv --graph chain.csv --train-until 2100"
COMMANDS = [f"analyze {INPUTS} --target c", f"events {INPUTS}"]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("flag", "zeros"),
    [("", [True, False]), ("--true-zero", [True, True]), ("--no-true-zero", [False, False])],
)
def test_units_decide_unless_a_flag_does(command, flag, zeros, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame, _ = simulate(CHAIN, rows=200)
    (frame + 50).set_axis([*NAMES, "c"], axis=1).to_csv("mixed.csv")
    (tmp_path / "chain.csv").write_text(f"source,target\n{NAMES[0]},c\n{NAMES[1]},c\n")
    models, fit = [], rca.fit

    def watched(*arguments, **options):
        models.append(fit(*arguments, **options))
        return models[-1]

    monkeypatch.setattr(rca, "fit", watched)
    assert main(f"{command} {flag} --output out".split()) == 0
    assert [models[0].baseline.has_true_zero(node) for node in NAMES] == zeros
