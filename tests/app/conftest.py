import shutil

import pytest

from references.browser import Tab, chromium, running_app

# The app, with a line in a file for each time that it touches the network.
_WATCHED = """
import os, sys
from adalloc.cli import main
log = open(os.environ["SOCKETS"], "a", buffering=1, encoding="utf-8")
events = ("bind", "connect", "sendto", "sendmsg", "getaddrinfo", "gethostbyname", "gethostbyaddr")
sys.addaudithook(lambda event, facts: event.removeprefix("socket.") in events and print(event, facts[-1], file=log))
main()
"""


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    sockets = tmp_path_factory.mktemp("app") / "sockets.txt"
    with running_app(folder=sockets.parent, starter=("-c", _WATCHED), SOCKETS=str(sockets)) as process:
        process.sockets = sockets
        yield process


@pytest.fixture
def browser():
    """For one test, since Playwright keeps an event loop running that would be in the way of others."""
    if shutil.which("chromium") is None:
        pytest.skip("needs Chromium")
    with chromium() as launched:
        yield launched.new_context(viewport={"width": 1400, "height": 1000})


@pytest.fixture
def tab(browser, app, write):
    """Whatever a test does in it, no request leaves the machine, and no script fails or is let in."""
    opened = Tab(browser, app.address)
    yield opened
    own = app.address.removeprefix("http")
    assert len(opened.requests) > 5 and not opened.faults
    assert not [url for url in opened.requests if not url.startswith((f"http{own}/", f"ws{own}/", "data:", "blob:"))]
    assert app.sockets.read_text(encoding="utf-8") == "socket.bind ('127.0.0.1', 0)\n"
