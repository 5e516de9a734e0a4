"""Start the dashboard, and move about in it."""

import http.client
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.conftest import NO_SERVICE

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90  # seconds before a wait counts as a hang
STREAMLIT = (sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py"))

# A widget sends its change after a short delay and one run may start another, so idle for an
# instant is not enough: the app has to stay idle. Between its looks at a search in the background
# it is idle too, but shows that search's progress until the run that draws the result has ended.
STAYS_IDLE = """async ([quiet, patience, unfinished]) => {
  const busy = () =>
    !document.querySelector(
      '[data-test-script-state="notRunning"][data-test-connection-state="CONNECTED"]'
    ) || document.querySelector(unfinished);
  const start = performance.now();
  let lastBusy = start;
  while (performance.now() - start < patience) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (busy()) lastBusy = performance.now();
    else if (performance.now() - lastBusy > quiet) return true;
  }
  return false;
}"""
SKELETON = '[data-testid="stSkeleton"], [data-testid="stAppSkeleton"]'
ARRIVING, FAILED = '[class*="st-key-arriving_"]', '[class*="st-key-failed_"]'


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """The dashboard in its own process. It keeps its URL and its home across restarts.

    Use it in a `with` block, or call `start`, `stop` and `kill`. `command` replaces
    `streamlit run app.py`, and is given `--port N`.
    """

    def __init__(self, home, *, command=None, cwd=ROOT, env=None):
        self.home = Path(home)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        if command is None:
            self._command = [*STREAMLIT, "--server.headless=true", f"--server.port={self.port}"]
        else:
            self._command = [*command, "--port", str(self.port)]
        self._cwd = cwd
        self._env = {"HEADWATER_HOME": str(home), "PYTHONUNBUFFERED": "1"}
        self._env |= {"HEADWATER_EA_URL": NO_SERVICE, **(env or {})}
        self._scratch = tempfile.TemporaryDirectory()
        self._log = Path(self._scratch.name) / "server.log"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        """All that the server has printed, tracebacks included."""
        return self._log.read_text(errors="replace")

    def start(self):
        """Return once the server answers; no page has run yet."""
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command,
                cwd=self._cwd,
                env=os.environ | self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        deadline = time.monotonic() + PATIENCE
        while not self._answers():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"The server did not start:\n{self.log}")
            time.sleep(0.1)
        return self

    def stop(self):
        """Shut down in good order, and show the log to pytest."""
        if self.process is None:
            return
        self.process.terminate()
        try:
            self.process.wait(timeout=15)
        except subprocess.TimeoutExpired:
            self.kill()
        print(self.log)

    def kill(self):
        """End without warning, as in a power cut."""
        if self.process is not None:
            self.process.kill()
            self.process.wait()

    def _answers(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=5)
        try:
            connection.request("GET", "/_stcore/health")
            return connection.getresponse().status == 200
        except OSError:
            return False
        finally:
            connection.close()


def settle(page, *, arrivals=True):
    """Wait until Streamlit has finished running, and check that it shows no exception.

    With `arrivals`, also until the faults and events that the page asked for are drawn.
    """
    unfinished = f"{SKELETON}, {ARRIVING}" if arrivals else SKELETON
    idle = page.evaluate(STAYS_IDLE, [600, PATIENCE * 1000, unfinished])
    assert idle, "the page never stopped running"
    exceptions = page.locator(f'[data-testid="stException"], {FAILED}').all_inner_texts()
    assert not exceptions, f"{page.url} shows an exception (see the server's log): {exceptions}"


def goto(page, title):
    """Open a page by its link in the navigation, which keeps the session."""
    links = page.locator('[data-testid="stSidebarNavLink"], [data-testid="stTopNavLink"]')
    label = page.get_by_text(re.compile(rf"^{re.escape(title)}$"))
    link = links.filter(has=label, visible=True).first
    path = link.evaluate("link => new URL(link.href).pathname")
    link.click()
    page.wait_for_function("path => location.pathname === path", arg=path)
    settle(page)
