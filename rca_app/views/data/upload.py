"""Uploading series: what the reader understood, its questions, and the user's corrections.

The reader's finer rules, beyond those in docs/series.md:

- Stations are told apart by number, or else by name. Files ran side by side if over one period they
  have other readings, other loggers or, with no station, other moments; then file names tell the
  stations apart. The user is asked only when a file could continue either of two such. Where
  readings or file names decided for some files, `join` applies to those only; otherwise to all.
- Of several time columns the finest readable one is used, unless it is named for an edit or a peak.
  A period is dated by its start. Hydrological years from November are recognised where another
  column gives the calendar month.
- −999, −9999 and their kin are gaps unless the series' values come near them. So are −99, 9999,
  −11111 or a recurring 7999 or 65535 when five times beyond every other value, and any other
  recurring value hugely below zero.
- Milliseconds, status codes, times of minima and maxima, a column's copy under its own name, and a
  number that is fixed for each station of a long table are not series. Other columns of one name
  are all kept, and numbered; HOBO's like channels take their labels.
- Aligned columns may have blank cells, and a station, date or year may be written once for a run
  of rows. Several header rows are joined as `service | metric`.
- In a comma-separated file, padded cells like `+0123,1` whose last character hardly varies are a
  value and its quality code, unless a decimal comma is stated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.session import state, switching
from rca_app.text import md
from rca_app.ui.widgets import guarded
from rca_app.views.data import first_lines
from rca_app.work import project_file
from rca_core.errors import AmbiguityError, listed
from rca_core.io import tidy
from rca_core.io.series.options import HOLD, JOINS, REPEATS
from rca_core.io.sources import File

AUTOMATIC = "Automatic"
MAIN = "upload"
"""The picker whose data becomes the work. Any other only keeps what it read."""
LABEL = "CSV, text, Excel, Parquet, JSON or a logger's file, as exported. Choose several to join."
ENCODINGS = "utf-8 utf-16 cp1252 cp1250 cp1251 cp1253 cp1254 cp850 mac_roman cp932 gb18030 cp949"


def _each(option: str, values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    return {words: {option: value} for words, value in values.items()}


CHOICES: dict[str, dict[str, dict[str, Any]]] = {
    "Dates": _each("yearfirst", {"Year first": True})
    | _each("dayfirst", {"Day first": True, "Month first": False}),
    "Decimal mark": _each("decimal", {"Point": ".", "Comma": ","}),
    "Separator": _each(
        "separator", {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Bar": "|", "Spaces": " "}
    ),
    "Encoding": _each("encoding", {name: name for name in ENCODINGS.split()}),
    "Join files and sheets": _each("join", {name.capitalize(): name for name in JOINS}),
    "Of repeated times, keep": _each("repeats", {f"The {name}": name for name in REPEATS}),
    "Clocks that differ": _each("align", {"Line them up": True, "Keep as written": False}),
}
"""For each select box, the options that each of its entries sets."""
TYPED = {
    "timezone": ("Time zone", "Of files that state none, such as UTC+1 or Europe/London."),
    "header_rows": ("Header rows", "Numbers, such as 1 2, or the word none."),
    "sentinels": ("Codes for missing", "Numbers, such as -999 -1, or the word none."),
    "step": ("Keep one reading every", "A step, such as 30min or 1h."),
}
ASK = {"join": "Are they different stations, or one?"}
LISTS = {
    "value_columns": ("Columns of readings", "columns"),
    "name_columns": ("Columns that name the series (long tables)", "columns"),
    "sheets": ("Sheets", "sheets"),
    "exclude_flags": ("Exclude readings flagged", "flags"),
    "rates": ("Counters, to read as their rise in each step", "series"),
}


@dataclass(frozen=True)
class Upload:
    """The visitor's files, how they were last read, and what came of it."""

    files: tuple[File, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    data: rca.Dataset | None = None
    problem: rca.RcaError | None = None


def uploader(slot: str = MAIN, label: str = LABEL) -> Upload | None:
    """The file picker, and the question or error from the last attempt."""
    st.file_uploader(
        label,
        accept_multiple_files=True,
        key=_picker(slot),
        on_change=guarded(partial(_take_files, slot)),
    )
    upload: Upload | None = st.session_state.get(slot)
    if upload is None or upload.problem is None:
        return upload
    if isinstance(upload.problem, AmbiguityError):
        ask = ASK.get(upload.problem.option, "Which is it?")
        st.warning(md(f"{upload.problem.question} {ask}"))
        with st.container(horizontal=True):
            for words, value in upload.problem.choices.items():
                offer(words.capitalize(), {upload.problem.option: value}, slot, f"answer_{value}")
        with st.expander("Look at the files"):
            first_lines.render(upload.files, upload.options, None, slot)
    else:
        st.error(md(f"{upload.problem} Your current work is unchanged."))
        with st.expander("Say how to read it"):
            first_lines.render(upload.files, upload.options, None, slot)
            _corrections(slot, upload)
    return upload


def _picker(slot: str) -> str:
    name = "series" if slot == MAIN else slot
    return f"{name}_files_{st.session_state.get(f'{slot}s', 0)}"


def _take_files(slot: str) -> None:
    chosen = st.session_state[_picker(slot)]
    # An empty picker, so that the next files start afresh.
    st.session_state[f"{slot}s"] = st.session_state.get(f"{slot}s", 0) + 1
    if slot == MAIN and len(chosen or ()) == 1 and chosen[0].name.endswith(project_file.SUFFIX):
        st.session_state.pop(slot, None)
        switching.open_project(chosen[0])
    elif chosen:
        _read(slot, Upload(tuple(File(file.name, file.getvalue()) for file in chosen)), {})


def _read(slot: str, upload: Upload, options: Mapping[str, Any]) -> None:
    try:
        data = rca.read_series(*upload.files, **options)
    except rca.RcaError as problem:
        st.session_state[slot] = replace(upload, options=options, problem=problem)
        return
    st.session_state[slot] = Upload(upload.files, options, data)
    if slot == MAIN:
        title = listed((file.name for file in upload.files), 3)
        switching.adopt(replace(data, units={**_units_given(upload, data), **data.units}), title)


def _units_given(upload: Upload, data: rca.Dataset) -> dict[str, str]:
    """The units that the user gave to these series since the files were last read."""
    now, then = state.workspace().data, upload.data
    if not (now and then and now.found is then.found):
        return {}
    return {n: u for n, u in now.units.items() if n in data.frame and n not in then.units}


def _source_of(data: rca.Dataset, slot: str) -> Upload | None:
    """The upload that the data was read from, while this visit still has its files."""
    upload: Upload | None = st.session_state.get(slot)
    ours = upload and upload.data and upload.data.found is data.found and upload.problem is None
    return upload if ours else None


def doubts(data: rca.Dataset, slot: str = MAIN) -> None:
    """What may have been misread, each with a button for the other reading."""
    for number, doubt in enumerate(data.doubts):
        key = f"{slot}_doubt_{number}"
        with st.container(horizontal=True, vertical_alignment="center", key=key):
            st.warning(md(doubt.note))
            if doubt.offer and _source_of(data, slot):
                offer(doubt.offer, doubt.options, slot, f"offer_{number}")
            elif step := doubt.options.get("step"):  # which needs no files
                thin = guarded(switching.tidy_up, partial(tidy.thin, step=step))
                st.button(md(doubt.offer), f"{key}_step", on_click=thin)


def offer(words: str, options: Mapping[str, Any], slot: str, key: str) -> None:
    """A button that reads the slot's files again, with these options added."""
    upload: Upload = st.session_state[slot]
    again = guarded(_read, slot, upload, {**upload.options, **options})
    st.button(md(words), f"{slot}_{key}", on_click=again)


def understood(data: rca.Dataset, slot: str = MAIN) -> None:
    """The notes on the data, and for uploaded data its first lines and the means to correct it."""
    upload, shown = _source_of(data, slot), {doubt.note for doubt in data.doubts}
    with st.expander("What was understood", expanded=bool(upload) or len(data.notes) > 1):
        st.markdown("\n".join(f"- {md(note)}" for note in data.notes if note not in shown))
        if upload:
            first_lines.render(upload.files, upload.options, upload.data, slot)
    if upload:
        with st.expander("Correct how the files were read"):
            _corrections(slot, upload)


def _corrections(slot: str, upload: Upload) -> None:
    found = {**upload.data.found, "series": tuple(upload.data.frame)} if upload.data else {}
    times = {"None: number the rows": ""} | {name: name for name in found.get("columns", ())}
    choices = CHOICES | {"Time column": _each("time_column", times)}
    form = f"correct_{_picker(slot)}_{hash(repr(upload.options))}"
    with st.form(form, border=False):
        with st.container(horizontal=True):
            for label, entries in choices.items():
                now = next(
                    (w for w, sets in entries.items() if sets.items() <= upload.options.items()),
                    AUTOMATIC,
                )
                words = [AUTOMATIC, *entries]
                st.selectbox(label, words, words.index(now), key=f"{form}_{label}", width=200)
            for option, (label, hint) in TYPED.items():
                text = _as_typed(upload.options.get(option))
                st.text_input(
                    label, text, placeholder=AUTOMATIC, help=hint, key=f"{form}_{option}", width=200
                )
        for option, (label, kind) in LISTS.items():
            if found.get(kind):
                chosen = [name for name in upload.options.get(option, ()) if name in found[kind]]
                hint = "None" if option in {"exclude_flags", "rates"} else AUTOMATIC
                st.multiselect(label, found[kind], chosen, placeholder=hint, key=f"{form}_{option}")
        st.checkbox(
            HOLD,
            upload.options.get("hold", False),
            key=f"{form}_hold",
            help="For a log that has a row only when something changes.",
        )
        st.form_submit_button(
            "Read again", on_click=_read_again, args=[slot, upload, form, choices]
        )


def _as_typed(stated: Any) -> str:
    if stated is None or isinstance(stated, str):
        return stated or ""
    return " ".join(f"{number:g}" for number in stated) or "none"


def _read_again(slot: str, upload: Upload, form: str, choices: Mapping[str, Any]) -> None:
    def entered(option: str) -> Any:
        return st.session_state.get(f"{form}_{option}")

    options: dict[str, Any] = {}
    for label, entries in choices.items():
        options |= entries.get(entered(label), {})
    options |= {option: entered(option) for option in (*LISTS, "hold") if entered(option)}
    options |= {
        option: text for option in ("timezone", "step") if (text := entered(option).strip())
    }
    for option, number in (("header_rows", int), ("sentinels", float)):
        if text := entered(option).strip().lower():
            try:
                options[option] = [
                    number(w) for w in text.replace(", ", " ").split() if w != "none"
                ]
            except ValueError:
                problem = rca.RcaError(
                    f"'{text}' is not a list of numbers. Separate them with spaces."
                )
                st.session_state[slot] = replace(upload, options=options, problem=problem)
                return
    _read(slot, upload, options)
