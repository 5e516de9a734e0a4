"""The bridge to the browser, shared by the view and the editor.

Users' text travels only as `data`, because a component's code is not sandboxed.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import streamlit as st

from rca_app.work.drawing import Edge
from rca_core.time.steps import describe_duration

# Joined into one module in this order: each uses what the ones before it define.
SCRIPTS = ("geometry.js", "canvas.js", "editor.js", "replay.js", "main.js")


def node_id(name: str) -> str:
    """vis-network keys plain objects by id, where a name such as "constructor" would clash."""
    return f"node:{name}"


def elements(
    nodes: Mapping[str, Mapping[str, Any]], edges: Iterable[Edge], step: Any = None
) -> dict[str, Any]:
    """Nodes (given as options by name) and edges in the form that vis-network draws.

    With the data's time `step`, a single lag is written as a duration.
    """
    from pyvis.network import Network

    network = Network(directed=True)
    for name, options in nodes.items():
        network.add_node(node_id(name), label=name, name=name, **options)
    for edge in edges:
        network.add_edge(
            node_id(edge.source),
            node_id(edge.target),
            id=json.dumps([edge.source, edge.target]),
            label=_lag_label(edge.lags, step),
        )
    return {"nodes": network.nodes, "edges": network.edges}


def _lag_label(lags: tuple[int, ...], step: Any) -> str:
    if len(lags) == 1 and lags[0] and isinstance(step, np.timedelta64):
        return describe_duration(step, lags[0]).removeprefix("about ")
    return f"lag {', '.join(map(str, lags))}" if lags else ""


def mount(data: Mapping[str, Any], *, key: str, on_action: Callable[[], None]) -> Any:
    """Draw `data`, and return what the user did to it in this run, if anything.

    The library is an element of its own that never changes, so Streamlit sends a reference to it
    on a rerun, and the browser evaluates it once a tab.
    """
    # Registered on each call: the registry belongs to the runtime, which this module can outlive.
    library = st.components.v2.component("headwater_vis", js=_library())
    canvas = st.components.v2.component(
        "headwater_network",
        html=_asset("canvas.html"),
        css=_asset("canvas.css"),
        js="\n".join(map(_asset, SCRIPTS)),
    )
    with st.container(gap=None):
        library(key=f"{key}-library")
        return canvas(key=key, data=data, on_action_change=on_action).get("action")


@cache
def _asset(name: str) -> str:
    return (files("rca_app.ui.network") / name).read_text(encoding="utf-8")


@cache
def _library() -> str:
    source = (files("pyvis") / "lib/vis-9.1.2/vis-network.min.js").read_text(encoding="utf-8")
    code = source.partition("//# sourceMappingURL")[0]
    return f'{code}\nexport default () => {{ window.dispatchEvent(new Event("vis-loaded")); }};'
