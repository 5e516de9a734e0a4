"""A file's first lines, beside the first rows that were made of them."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.text import md
from rca_core.io.series import preview
from rca_core.io.sources import File

HEIGHT = 230
MOST_SERIES = 12


def render(
    files: Sequence[File], options: Mapping[str, Any], data: rca.Dataset | None, slot: str
) -> None:
    """The lines of the chosen file, and the data if the files could be read."""
    with st.container(horizontal=True):
        place = _chosen("File", [file.name for file in files], f"{slot}_shown_file")
        tops = _tops(files[place], options.get("encoding"), slot)
        name, top = list(tops.items())[_chosen("Part", list(tops), f"{slot}_shown_part")]
    left, right = st.columns(2) if data else (st.container(), None)
    with left:
        if top:
            st.caption(f"The first lines of {md(name)}")
            st.code(top, language=None, line_numbers=True, height=HEIGHT)
        else:
            st.caption(f"{md(name)} has no lines that can be shown.")
    if data and right:
        _made(right, data)


def _chosen(what: str, names: list[str], key: str) -> int:
    if len(names) == 1:
        return 0
    places, key = range(len(names)), f"{key}_{hash(tuple(names))}"
    return st.selectbox(
        f"{what} to show", places, format_func=names.__getitem__, key=key, width=440
    )


def _tops(file: File, encoding: str | None, slot: str) -> dict[str, str]:
    """The file's first lines, kept from one run to the next: an archive is slow to open."""
    kept, asked = st.session_state.get(f"{slot}_lines"), (file.name, hash(file.content), encoding)
    if kept is None or kept[0] != asked:
        kept = st.session_state[f"{slot}_lines"] = asked, preview.first_lines(file, encoding)
    tops: dict[str, str] = kept[1]
    return tops


def _made(place: Any, data: rca.Dataset) -> None:
    top, count = data.frame.iloc[: preview.LINES, :MOST_SERIES], data.frame.shape[1]
    some = f": {MOST_SERIES} of {count:,} series" if count > MOST_SERIES else ""
    place.caption(f"The first rows that were read{some}")
    labels = {name: f"{name} ({unit})" for name in top if (unit := data.units.get(name))}
    place.dataframe(top, height=HEIGHT, placeholder="–", column_config=labels)
