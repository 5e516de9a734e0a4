"""The reading flags, and the flags that answer the reader's questions."""

import argparse
import re
import shlex
from dataclasses import fields
from inspect import signature

import pytest

import rca_core as rca
from rca_app.commands import inputs
from rca_app.commands.reading_flags import add_reading_flags
from rca_core.io.series.options import Options

YEARS = (2020, 2020, 2021)
"""Of three files, of which the last may continue either of the others."""


def parsed(*words):
    parser = argparse.ArgumentParser()
    parser.add_argument("files", nargs="*")
    add_reading_flags(parser)
    return parser.parse_args(words)


def test_every_option_has_a_flag_with_the_same_default():
    assert inputs.reading_options(parsed()) == Options()
    arguments = list(signature(rca.read_series).parameters.values())[1:]
    assert {a.name: a.default for a in arguments} == {f.name: f.default for f in fields(Options)}


@pytest.mark.parametrize(
    "texts",
    [
        ["date,a\n01/02/2020,1\n02/02/2020,2\n"],
        ["date,a\n01/01/17,1\n01/01/18,2\n01/01/19,3\n"],
        ["date\ta\n2020-01-01\t1,234\n2020-01-02\t2,345\n"],
        [f"date,a\n{year}-01-01,{a}\n{year}-01-02,{a}\n" for a, year in enumerate(YEARS)],
    ],
)
def test_each_flag_that_a_question_names_gives_another_reading(tmp_path, texts):
    paths = [tmp_path / f"export ({i}).csv" for i in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    with pytest.raises(rca.RcaError, match="Pass --") as doubt:
        inputs.read_series(parsed(*map(str, paths)))
    flags = re.split(" or ", str(doubt.value).partition("Pass ")[2])
    results = {inputs.read_series(parsed(*map(str, paths), *shlex.split(f))).digest for f in flags}
    assert len(results) == len(flags) > 1


def test_hold_and_timezone(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,a,b\n2020-01-01 09:00,1,2\n2020-01-01 10:00,,3\n")
    frame = inputs.read_series(parsed(str(path), "--hold", "--timezone", "UTC+2")).frame
    assert (list(frame["a"]), list(frame.index.hour)) == ([1, 1], [7, 8])
