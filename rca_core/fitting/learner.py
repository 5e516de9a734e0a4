"""Learning every node's equation, with nothing worked out twice."""

from collections.abc import Callable, Hashable, Mapping
from hashlib import sha1
from typing import Any, TypeVar

import numpy as np

from rca_core.arrays import Array, Progress, share_of
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.scale import Scale
from rca_core.equations.choices import Choices
from rca_core.equations.equation import Equation
from rca_core.equations.estimation import fit_equation
from rca_core.fitting.logarithms import likelihood, log_scales, vote
from rca_core.fitting.term_search import Selection, select
from rca_core.threads import for_each
from rca_core.time.grid import Grid

T = TypeVar("T")
Parents = Mapping[str, Mapping[str, tuple[int, ...] | None]]
"""Each node's parents with their lags; None where the lags are to be found."""
Workings = dict[Hashable, Any]
"""Each step's result, under a key that holds all that it depends on."""


class Learner:
    """One fit. It takes from the `earlier` workings whatever still holds, and fills its own."""

    def __init__(
        self,
        parents: Parents,
        grid: Grid,
        choices: Mapping[str, Choices],
        usable: Array | None,
        baseline: Baseline,
        earlier: Workings,
    ) -> None:
        self._parents, self._grid, self._usable, self._earlier = parents, grid, usable, earlier
        self._choices, self._baseline = {node: choices[node] for node in parents}, baseline
        self._logs = log_scales(grid, self._choices, baseline)
        self._digests = for_each(lambda node: _digest(grid.values[node]), parents, grid.size)
        self._rows = _digest(grid.days), _digest(usable)
        self.workings: Workings = {}

    def learn(self, progress: Progress | None) -> dict[str, tuple[Selection, Equation]]:
        """Every node's form and its equation."""
        choices, size = self._choices, self._grid.size
        lags = for_each(self._peaks, self._parents, size, share_of(progress, 0, 0.1))
        open_to = {n for n, own in choices.items() if own.log is None and self._logs[n].is_log}
        order = self._baseline.order if open_to else []
        undecided = [n for n in order if n in open_to and self._baseline.has_true_zero(n)]

        def likelihoods(trials: list[tuple[str, bool]]) -> dict[tuple[str, bool], float]:
            def one(trial: tuple[str, bool]) -> float:
                node, log = trial
                structure = self._form(node, log, lags[node]).structure
                return self._once(
                    "likelihood",
                    node,
                    log,
                    lambda: likelihood(structure, self._grid, choices[node]),
                )

            return for_each(one, trials, size, share_of(progress, 0.1, 0.35))

        in_logs = vote(self._parents, undecided, likelihoods)

        def equation(node: str) -> tuple[Selection, Equation]:
            log = bool(choices[node].log) or node in in_logs
            form = self._form(node, log, lags[node])
            arguments = form.structure, self._grid, choices[node], self._usable
            return form, self._once("equation", node, log, lambda: fit_equation(*arguments))

        return for_each(equation, self._parents, size, share_of(progress, 0.35, 1))

    def _peaks(self, node: str) -> dict[str, list[int]]:
        unknown = [parent for parent, lags in self._parents[node].items() if lags is None]
        return {parent: self._baseline.lags.correlogram(parent, node).peaks() for parent in unknown}

    def _form(self, node: str, log: bool, lags: Mapping[str, list[int]]) -> Selection:
        parents, choices = self._parents[node], self._choices[node]
        scales = {name: self._logs[name] if log else Scale() for name in (node, *parents)}
        return self._once(
            "form", node, log, lambda: select(node, parents, scales, self._grid, choices, lags)
        )

    def _once(self, step: str, node: str, log: bool | None, compute: Callable[[], T]) -> T:
        inputs = tuple(
            (name, lags, self._logs[name], self._digests[name])
            for name, lags in self._parents[node].items()
        )
        key = (
            step,
            node,
            log,
            repr(self._choices[node]),
            self._logs[node],
            self._digests[node],
            inputs,
            self._rows,
        )
        if key not in self.workings:
            self.workings[key] = self._earlier[key] if key in self._earlier else compute()
        result: T = self.workings[key]
        return result


def _digest(values: Array | None) -> bytes:
    if values is None:
        return b""
    return sha1(np.ascontiguousarray(values).data, usedforsecurity=False).digest()
