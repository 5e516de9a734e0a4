"""The version, in a checkout and in an installed copy."""

import shutil
import subprocess
import sys

import pytest

from tests.app.commands.running import ROOT


@pytest.mark.parametrize(
    ("project", "expected"), [("headwater", "7.1"), ("another", "7.2"), (None, "7.2")]
)
def test_a_checkout_states_its_own_and_a_copy_that_of_its_metadata(tmp_path, project, expected):
    shutil.copytree(ROOT / "rca_app/commands", tmp_path / "rca_app/commands")
    if project:
        (tmp_path / "pyproject.toml").write_text(f'[project]\nname = "{project}"\nversion = "7.1"')
    (tmp_path / "headwater-7.2.dist-info").mkdir()
    (tmp_path / "headwater-7.2.dist-info/METADATA").write_text("Name: headwater\nVersion: 7.2\n")
    command = [sys.executable, "-S", "-m", "rca_app.commands", "--version"]  # -S: no site-packages
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == f"headwater {expected}\n"
