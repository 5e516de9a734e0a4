"""`headwater compare`."""

from argparse import Namespace

import pandas as pd

import rca_core as rca
from rca_app.commands.inputs import read_graph, read_series, time_bound
from rca_app.commands.output import write
from rca_app.commands.remarks import say
from rca_core.io.export import to_csv
from rca_core.time.frames import rows_at


def run(options: Namespace) -> None:
    """Write each node's share of the change in the target's mean, with its interval."""
    data = read_series(options)
    frame = data.frame
    before = _period(frame, options.before, "--before")
    after = _period(frame, options.after, "--after")
    trained = before
    if options.train_until:
        trained = slice(time_bound(frame.index, options.train_until, "--train-until"))
    graph = read_graph(options, frame)
    natures = {"units": data.units, "true_zero": options.true_zero, "flows": options.flows}
    model = rca.fit(frame.loc[trained], graph, options.method, **natures)
    table = model.compare(frame, options.target, before, after)
    say(*data.notes, *graph.graph.get("notes", ()), *model.notes, *table.attrs["notes"])
    write([(options.output, to_csv(table))])


def _period(frame: pd.DataFrame, ends: list[str], flag: str) -> slice:
    if len(ends) > 2:
        raise rca.RcaError(f"{flag} takes a period such as 2018-06, or its first and last date.")
    period = slice(*(time_bound(frame.index, end, flag) for end in (ends[0], ends[-1])))
    try:
        rows_at(frame, period)
    except rca.RcaError as error:
        raise rca.RcaError(f"The period of {flag} is empty. {error}") from error
    return period
