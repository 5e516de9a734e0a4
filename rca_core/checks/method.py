"""Whether a record needs the automatic method. Quick enough for a first page."""

from rca_core.checks.figures import ALARMS, RARE, alarms
from rca_core.checks.sample import sample_of
from rca_core.checks.travel import missed_times
from rca_core.equations.network import Network
from rca_core.errors import counted
from rca_core.threads import on_one_thread


@on_one_thread
def shortcomings(network: Network) -> list[str]:
    """Clauses on where the paper's method fails its checks of travel time and false alarms."""
    if network.method != "paper":
        return []
    found = []
    if missed := missed_times(network):
        more = f" and {counted(len(missed) - 1, 'more edge')}" * (len(missed) > 1)
        found.append(f"it leaves out the travel time of {missed[0]}{more}")
    residuals = sample_of(network, network.training).training.values()
    figures = [alarms(own) for own in residuals if own.varies]
    if any(ALARMS.level(f.value, f.p_value * len(figures)) == 2 for f in figures):
        times = max(figure.value for figure in figures) / 100 / RARE
        found.append(f"it raises up to {times:.0f} times as many false alarms as it should")
    return found
