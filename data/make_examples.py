"""Write the simulated examples: `python -m data.make_examples [FOLDER]`."""

import argparse
import json
from pathlib import Path

import pandas as pd

from data.rivers import catchment, confluence
from data.scenario import Event, Scenario
from data.stories import STORIES
from data.web_service import web_service


def write(scenario: Scenario, folder: Path) -> None:
    """Write one example's series, edges, stations and description."""
    folder.mkdir(parents=True, exist_ok=True)
    scenario.series.to_csv(
        folder / "series.csv",
        float_format=f"%.{scenario.decimals}f",
        date_format=scenario.time_format,
        lineterminator="\n",
    )
    edges = pd.DataFrame(scenario.edges, columns=["source", "target"])
    edges.to_csv(folder / "edges.csv", index=False, lineterminator="\n")
    if scenario.stations is not None:
        scenario.stations.to_csv(folder / "stations.csv", index=False, lineterminator="\n")
    description = {
        "title": scenario.title,
        "summary": scenario.summary,
        "train_until": scenario.train_until,
        "target": scenario.target,
        "unit": scenario.unit,
        "method": scenario.method,
        "events": [_describe(event, scenario) for event in scenario.events],
        "story": STORIES[scenario.key],
    }
    text = json.dumps(description, indent=2, ensure_ascii=False) + "\n"
    (folder / "example.json").write_text(text, encoding="utf-8", newline="\n")


def _describe(event: Event, scenario: Scenario) -> dict[str, str]:
    readings = scenario.series.loc[event.start : event.end, event.node]
    peak = readings.idxmin() if event.kind == "drought" else readings.idxmax()
    return {
        "start": event.start,
        "end": event.end,
        "peak": peak.strftime(scenario.time_format),
        "node": event.node,
        "kind": event.kind,
        "description": event.description,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the simulated examples.")
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent)
    folder = parser.parse_args().folder
    for scenario in (catchment(), confluence(), web_service()):
        write(scenario, folder / scenario.key)


if __name__ == "__main__":
    main()
