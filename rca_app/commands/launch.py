"""Start the dashboard from any working directory."""

import errno
import importlib
import os
import socket
import threading
import time
import webbrowser

from rca_app.commands.remarks import say
from rca_app.work.folders import app_folder
from rca_core import RcaError

USUAL_PORTS = range(8501, 8601)
FIRST_PAGE_NEEDS = (
    "rca_core",
    "rca_core.io.series.reader",
    "pyarrow.parquet",
    "pyvis.network",
    "scipy.signal",
    "scipy.sparse.csgraph",
    "statsmodels.regression.linear_model",
)


def serve(port: int | None, open_browser: bool, host: str = "127.0.0.1") -> int:
    """Run the dashboard until it is stopped, and return the exit status.

    With no port, take the first free one from 8501. Streamlit finds its settings beside app.py.
    """
    try:
        port = _choose_port(host, port)
    except RcaError as error:
        say(f"headwater: {error}")
        return 2
    if open_browser:
        threading.Thread(target=_open_when_listening, args=(host, port), daemon=True).start()

    from streamlit.web.cli import main as streamlit

    for module in FIRST_PAGE_NEEDS:  # now, so that the first visitor does not wait for them
        importlib.import_module(module)

    arguments = [
        "run",
        str(app_folder() / "app.py"),
        f"--server.address={host}",
        f"--server.port={port}",
        "--server.headless=true",  # or Streamlit offers its tools for programmers
    ]
    return streamlit.main(arguments, prog_name="streamlit", standalone_mode=False) or 0


def _open_when_listening(host: str, port: int) -> None:
    address = "127.0.0.1" if host in {"0.0.0.0", "::"} else host
    while True:
        try:
            socket.create_connection((address, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    webbrowser.open(f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}")


def _choose_port(host: str, port: int | None) -> int:
    if port is not None and not 1 <= port <= 65535:
        raise RcaError(f"There is no port {port}. Choose one from 1024 to 65535.")
    for candidate in USUAL_PORTS if port is None else [port]:
        if _is_free(host, candidate):
            return candidate
    if port is None:
        raise RcaError(
            f"Ports {USUAL_PORTS[0]} to {USUAL_PORTS[-1]} are all in use. "
            "Choose another with --port."
        )
    raise RcaError(
        f"Port {port} is in use, perhaps by a dashboard that is already open. "
        "Choose another with --port, or leave --port out to get a free one."
    )


def _is_free(host: str, port: int) -> bool:
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            if os.name == "posix":  # a port that was closed a moment ago is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            return False
        raise RcaError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. "
            "Use an address of this computer and a port from 1024 to 65535."
        ) from error
    return True
