"""`headwater analyze`."""

from argparse import Namespace

import pandas as pd

import rca_core as rca
from rca_app.commands.inputs import read_graph, read_series, time_bound
from rca_app.commands.output import write
from rca_app.commands.remarks import say, show_progress
from rca_app.results import tables
from rca_core.attribution.result import pooled_name
from rca_core.errors import counted
from rca_core.io.export import to_csv


def run(options: Namespace) -> None:
    """Write every row's scores, and its contributions to the target."""
    data = read_series(options)
    frame = data.frame
    until = time_bound(frame.index, options.train_until, "--train-until")
    shown = slice(options.start and time_bound(frame.index, options.start, "--start"), None)
    graph = read_graph(options, frame)
    model = rca.fit(
        frame.loc[:until],
        graph,
        options.method,
        mechanism=options.mechanism,
        noise=options.noise,
        shared_drivers=options.shared_drivers,
        units=data.units,
        true_zero=options.true_zero,
        flows=options.flows,
    )
    for note in (*data.notes, *graph.graph.get("notes", ()), *model.notes):
        say(note)
    result = model.attribute(frame, options.target, shown, options.tail, progress=show_progress)
    for bar, rows in result.unclear.groupby("bar"):
        times, members = counted(rows["time"].nunique(), "row"), rows.drop_duplicates("node")
        say(f"In {times}, {bar}'s columns stand for {pooled_name(members)}.")
    parts = [tables.all_scores(model.score(frame).rows(shown)), tables.all_contributions(result)]
    write([(options.output, to_csv(pd.concat(parts, axis=1)))])
