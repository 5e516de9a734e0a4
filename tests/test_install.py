"""Installed outside the checkout, `headwater` serves the same dashboard."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rca_app.commands import launch
from rca_app.work.examples import catalogue
from tests.browser.conftest import browser, chromium_path, page  # noqa: F401
from tests.browser.driver import PATIENCE, ROOT, Server, goto, settle


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in files if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel installed in it, built by way of the source distribution."""
    dist, site = tmp_path_factory.mktemp("dist"), tmp_path_factory.mktemp("site")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", dist, ROOT)
    (wheel,) = dist.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    return site


def installed_server(site, folder, *arguments, **env):
    command = [site / "bin" / "headwater", *arguments]
    return Server(folder / "home", command=command, cwd=folder, env={"PYTHONPATH": str(site)} | env)


def test_only_the_two_packages_are_installed(site):
    names = {path.name for path in site.iterdir() if path.suffix != ".dist-info"}
    assert names == {"bin", "rca_app", "rca_core"}


def test_the_wheel_carries_every_file_of_the_dashboard(site):
    bundle = site / "rca_app" / "bundle"
    assert (bundle / "app.py").is_file()
    assert files_in(ROOT / "rca_app") <= files_in(site / "rca_app")
    for folder in ("pages", "data", ".streamlit"):
        assert files_in(bundle / folder) == files_in(ROOT / folder)


def test_the_installed_package_reads_its_own_examples(site, tmp_path):
    script = "from rca_app.work.examples import catalogue\nfor e in catalogue(): print(e.series)"
    env = os.environ | {"PYTHONPATH": str(site)}
    paths = run(sys.executable, "-c", script, cwd=tmp_path, env=env).splitlines()
    for path, example in zip(map(Path, paths), catalogue(), strict=True):
        assert path.is_relative_to(site.resolve())
        assert path.read_bytes() == example.series.read_bytes()


def test_the_installed_command_serves_the_example_with_our_settings(site, tmp_path, page):  # noqa: F811
    with installed_server(site, tmp_path, "--no-browser") as server:
        page.goto(server.url)
        settle(page)
        assert catalogue()[0].target in page.get_by_test_id("stMain").inner_text()
        assert page.get_by_test_id("stAppDeployButton").count() == 0
        for title in ("Data", "Graph", "Model", "Scores", "Root causes"):
            goto(page, title)
        assert server.url in server.log
        assert "Network URL" not in server.log
        assert "usage statistics" not in server.log


@pytest.mark.skipif(os.name != "posix", reason="the mock browser is a shell script")
def test_the_installed_command_opens_the_browser(site, tmp_path):
    mock_browser, opened = tmp_path / "browser", tmp_path / "opened"
    mock_browser.write_text('#!/bin/sh\necho "$1" > opening && mv opening opened\n')
    mock_browser.chmod(0o755)
    with installed_server(site, tmp_path, BROWSER=str(mock_browser)) as server:
        deadline = time.monotonic() + PATIENCE
        while not opened.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert opened.read_text().strip() == server.url


def test_a_busy_port_is_named_with_the_remedy(capsys):
    with socket.create_server(("127.0.0.1", 0)) as occupant:
        port = occupant.getsockname()[1]
        assert launch.serve(port, open_browser=False) == 2
    message = capsys.readouterr().err
    assert f"Port {port} is in use" in message
    assert "--port" in message


@pytest.mark.parametrize("port", [-1, 0, 65536])
def test_an_impossible_port_is_refused(port, capsys):
    assert launch.serve(port, open_browser=False) == 2
    assert f"There is no port {port}" in capsys.readouterr().err
