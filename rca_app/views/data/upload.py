"""Uploading series: what the reader understood, its questions, and the user's corrections."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

import rca_core as rca
from rca_app.session import switching
from rca_app.text import md
from rca_app.ui.widgets import guarded
from rca_app.work import project_file
from rca_core.errors import AmbiguityError, listed
from rca_core.io.series.options import JOINS, REPEATS
from rca_core.io.sources import File

AUTOMATIC = "Automatic"
ENCODINGS = "utf-8 utf-16 cp1252 cp1250 cp1251 cp1253 cp1254 cp850 mac_roman cp932 gb18030 cp949"
CHOICES: dict[str, tuple[str, dict[str, Any]]] = {
    "dayfirst": ("Dates", {"Day first": True, "Month first": False}),
    "decimal": ("Decimal mark", {"Point": ".", "Comma": ","}),
    "separator": (
        "Separator",
        {"Comma": ",", "Semicolon": ";", "Tab": "\t", "Bar": "|", "Spaces": " "},
    ),
    "encoding": ("Encoding", {name: name for name in ENCODINGS.split()}),
    "join": ("Join files and sheets", {name.capitalize(): name for name in JOINS}),
    "repeats": ("Of repeated times, keep", {f"The {name}": name for name in REPEATS}),
}
LISTS = {
    "value_columns": ("Columns of readings", "columns"),
    "name_columns": ("Columns that name the series (long tables)", "columns"),
    "sheets": ("Sheets", "sheets"),
    "exclude_flags": ("Exclude readings flagged", "flags"),
}


@dataclass(frozen=True)
class Upload:
    """The visitor's files, how they were last read, and what came of it."""

    files: tuple[File, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    data: rca.Dataset | None = None
    problem: rca.RcaError | None = None


def uploader() -> None:
    """The file picker, and the question or error from the last attempt."""
    st.file_uploader(
        "CSV, text, Excel or Parquet, as exported. Choose several files to join them.",
        accept_multiple_files=True,
        key=f"series_files_{st.session_state.get('uploads', 0)}",
        on_change=guarded(_take_files),
    )
    upload: Upload | None = st.session_state.get("upload")
    if upload is None or upload.problem is None:
        return
    if isinstance(upload.problem, AmbiguityError):
        st.warning(md(f"{upload.problem.question} Which is it?"))
        with st.container(horizontal=True):
            for words, value in upload.problem.choices.items():
                options = {**upload.options, upload.problem.option: value}
                st.button(words.capitalize(), on_click=_read, args=[upload, options])
    else:
        st.error(md(f"{upload.problem} Your current work is unchanged."))
        with st.expander("Say how to read it"):
            _corrections(upload)


def _take_files() -> None:
    count = st.session_state.get("uploads", 0)
    chosen = st.session_state[f"series_files_{count}"]
    st.session_state.uploads = count + 1  # an empty picker, so that the next files start afresh
    if len(chosen or ()) == 1 and chosen[0].name.endswith(project_file.SUFFIX):
        st.session_state.pop("upload", None)
        switching.open_project(chosen[0])
    elif chosen:
        _read(Upload(tuple(File(file.name, file.getvalue()) for file in chosen)), {})


def _read(upload: Upload, options: Mapping[str, Any]) -> None:
    try:
        data = rca.read_series(*upload.files, **options)
    except rca.RcaError as problem:
        st.session_state.upload = replace(upload, options=options, problem=problem)
        return
    st.session_state.upload = Upload(upload.files, options, data)
    switching.adopt(data, listed((file.name for file in upload.files), 3))


def understood(data: rca.Dataset) -> None:
    """The notes on the data, and for uploaded data the means to correct them."""
    upload: Upload | None = st.session_state.get("upload")
    with st.expander("What was understood", expanded=len(data.notes) > 1):
        st.markdown("\n".join(f"- {md(note)}" for note in data.notes))
    if upload and upload.data and upload.data.found is data.found and upload.problem is None:
        with st.expander("Correct how the files were read"):
            _corrections(upload)


def _corrections(upload: Upload) -> None:
    found = upload.data.found if upload.data else {}
    times = {"None: number the rows": ""} | {name: name for name in found.get("columns", ())}
    choices = CHOICES | {"time_column": ("Time column", times)}
    form = f"correct_{st.session_state.get('uploads')}_{hash(repr(upload.options))}"
    with st.form(form, border=False):
        with st.container(horizontal=True):
            for option, (label, values) in choices.items():
                now = next(
                    (w for w, v in values.items() if v == upload.options.get(option)), AUTOMATIC
                )
                words = [AUTOMATIC, *values]
                st.selectbox(label, words, words.index(now), key=f"{form}_{option}", width=200)
            for option, label, example in (
                ("header_rows", "Header rows", "1 2"),
                ("sentinels", "Codes for missing", "-999 -1"),
            ):
                stated = upload.options.get(option)
                text = "" if stated is None else " ".join(f"{n:g}" for n in stated) or "none"
                hint = f"Numbers, such as {example}, or the word none."
                st.text_input(
                    label, text, placeholder=AUTOMATIC, help=hint, key=f"{form}_{option}", width=200
                )
        for option, (label, kind) in LISTS.items():
            if found.get(kind):
                chosen = [name for name in upload.options.get(option, ()) if name in found[kind]]
                hint = "None" if kind == "flags" else AUTOMATIC
                st.multiselect(label, found[kind], chosen, placeholder=hint, key=f"{form}_{option}")
        st.form_submit_button("Read again", on_click=_read_again, args=[upload, form, choices])


def _read_again(upload: Upload, form: str, choices: Mapping[str, Any]) -> None:
    def entered(option: str) -> Any:
        return st.session_state.get(f"{form}_{option}")

    options = {
        o: values[entered(o)] for o, (_, values) in choices.items() if entered(o) != AUTOMATIC
    }
    options |= {option: entered(option) for option in LISTS if entered(option)}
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
                st.session_state.upload = replace(upload, options=options, problem=problem)
                return
    _read(upload, options)
