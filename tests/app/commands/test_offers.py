"""The flags that take up what the reader offers."""

import shlex

import pytest

import rca_core as rca
from rca_app.commands import inputs
from rca_app.commands.reading_flags import flag_for
from tests.app.commands.test_inputs import parsed
from tests.core.io.series.test_forms import FORMS


@pytest.mark.parametrize(
    "pattern", ["clock_*", "step_15*", "counter_reset*", "change_log*", "long_two_places*"]
)
def test_a_note_ends_in_the_flags_that_take_up_its_offer(pattern):
    paths = sorted(map(str, FORMS.glob(pattern)))
    data = inputs.read_series(parsed(*paths))
    doubt = data.doubts[-1]
    [flags] = (note.partition(f"{doubt.offer}: ")[2] for note in data.notes if doubt.note in note)
    other = inputs.read_series(parsed(*paths, *shlex.split(flags)))
    assert other.digest == rca.read_series(paths, **doubt.options).digest != data.digest


def test_names_are_quoted_for_the_shell():
    names = ["a b", "it's", 'up{job="x"}', "$HOME", "plain"]
    assert shlex.split(flag_for("rates", names)) == ["--rates", *names]
    assert "'$HOME'" in flag_for("rates", names)
