"""Results as tables, for the pages and the command line."""

import numpy as np
import pandas as pd

import rca_core as rca
from rca_app.results.analysis import Analysis, Period
from rca_core.equations.noise import z_to_nats


def exceedances(analysis: Analysis, period: Period, threshold: float) -> pd.DataFrame:
    """Every reading past the threshold on either score, most unusual given upstream first."""
    scores, frame = analysis.scores_within(period), analysis.within(period)
    parts = []
    for node in analysis.nodes:
        given, alone = (
            scores.conditional_z[node].to_numpy(),
            scores.unconditional_z[node].to_numpy(),
        )
        rows = np.flatnonzero((np.abs(given) >= threshold) | (np.abs(alone) >= threshold))
        part = {"Time": frame.index[rows], "Node": node, "Reading": frame[node].to_numpy()[rows]}
        part |= {"Unit": analysis.unit(node)}
        parts.append(
            pd.DataFrame(part | {"Conditional z": given[rows], "Unconditional z": alone[rows]})
        )
    table = pd.concat(parts).sort_values("Conditional z", key=abs, ascending=False, kind="stable")
    table["Conditional nats"] = z_to_nats(table["Conditional z"].to_numpy())
    table["Unconditional nats"] = z_to_nats(table["Unconditional z"].to_numpy())
    return table.reset_index(drop=True)


def side_by_side(results: dict[str, pd.DataFrame | pd.Series]) -> pd.DataFrame:
    """Results on one time index. A frame's columns become `name:node`."""
    parts = [
        part.add_prefix(f"{name}:") if isinstance(part, pd.DataFrame) else part.rename(name)
        for name, part in results.items()
    ]
    return pd.concat(parts, axis=1).rename_axis("time")


def all_scores(scores: rca.Scores) -> pd.DataFrame:
    """Every score of every row."""
    names = ("conditional_z", "unconditional_z", "conditional", "unconditional", "joint")
    return side_by_side({name: getattr(scores, name) for name in names})


def all_contributions(result: rca.Attribution) -> pd.DataFrame:
    """Every part of an attribution, one row a time step."""
    names = ("shapley", "stderr", "effect", "total")
    return side_by_side({name: getattr(result, name) for name in names})


def contributions(analysis: Analysis, result: rca.Attribution) -> pd.DataFrame:
    """One time step's attribution, one row a player."""
    time, unit = result.shapley.index[0], analysis.unit(result.target)
    table = pd.DataFrame(
        {
            "Shapley (nats)": result.shapley.iloc[0],
            "Standard error": result.stderr.iloc[0],
            f"Effect ({unit})" if unit else "Effect": result.effect.iloc[0],
            "Conditional z": analysis.scores.conditional_z.loc[time],
            "Steps earlier": analysis.ages(result.target, time),
        },
        index=result.shapley.columns,
    )
    return table.sort_values("Shapley (nats)", ascending=False).rename_axis("Node")


def coverage(data: rca.Dataset) -> pd.DataFrame:
    """Each series' extent, gaps and range."""
    rows = []
    for name, column in data.frame.items():
        present = np.flatnonzero(column.notna().to_numpy())
        ends = data.frame.index[present[[0, -1]]] if len(present) else [None, None]
        longest = np.diff(present, prepend=-1, append=len(column)).max() - 1
        counts = len(present), len(column) - len(present), longest
        rows.append((name, data.units.get(name, ""), *ends, *counts, column.min(), column.max()))
    names = ["Series", "Unit", "First", "Last", "Readings", "Missing", "Longest gap (rows)"]
    return pd.DataFrame(rows, columns=[*names, "Lowest", "Highest"])
