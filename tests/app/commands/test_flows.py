"""Each command tells the fit what the user says of flows."""

import pytest

import rca_core as rca
from rca_app.commands.cli import main
from tests.systems import CHAIN, simulate

INPUTS = "series.csv --graph chain.csv --train-until 2100 --method auto --output out"


@pytest.mark.parametrize("command", [f"analyze {INPUTS} --target c", f"events {INPUTS}"])
@pytest.mark.parametrize(("flag", "flows"), [("", 2), ("--flows", 3), ("--no-flows", 0)])
def test_units_decide_unless_a_flag_does(command, flag, flows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame, _ = simulate(CHAIN, rows=200)
    (frame + 50).set_axis(["a (m3/s)", "b (m3/s)", "c"], axis=1).to_csv("series.csv")
    (tmp_path / "chain.csv").write_text("source,target\na (m3/s),b (m3/s)\nb (m3/s),c\n")
    models, fit = [], rca.fit

    def watched(*arguments, **options):
        models.append(fit(*arguments, **options))
        return models[-1]

    monkeypatch.setattr(rca, "fit", watched)
    assert main(f"{command} {flag}".split()) == 0
    assert len(models[0].flows) == flows
