"""The server, which listens on this machine alone."""

import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui
from starlette.formparsers import MultiPartParser

from adalloc.app.guard import Guard
from adalloc.app.jobs import stop_all
from adalloc.app.page import Tabs
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.errors import InputError
from adalloc.instances.limits import limit
from adalloc.reporting.forms import words

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8642
_PATIENCE = 2  # seconds for the searches to stop
_RECONNECT = 30  # seconds after which a silent tab's search is dropped
_SWITCH = 0.0005  # seconds. At Python's usual pace, a first plan would wait on the pictures of the last one.


def serve(draft: Draft | None, port: int | None, opens_browser: bool) -> None:
    """Until Ctrl-C. Each tab begins with the draft."""
    listener = _listening(port)
    sys.setswitchinterval(_SWITCH)
    MultiPartParser.spool_max_size = sys.maxsize  # so that no upload is ever on the disk
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, tempfile.TemporaryDirectory(prefix="adalloc-") as folder:
        tempfile.tempdir = folder  # so that a download or a solver that is cut off leaves no file
        port = listener.getsockname()[1]
        guarded = Guard(_site(draft), port, limit("upload"))
        config = uvicorn.Config(guarded, log_level="error", proxy_headers=False, timeout_graceful_shutdown=1)
        address = f"http://{_LOOPBACK}:{port}"
        print(words.listening(address), flush=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
        have_ended = stop_all(_PATIENCE)
    if not have_ended:  # as while compiling, which Python would crash in if it ended in the usual way
        os._exit(0)


def _site(draft: Draft | None) -> FastAPI:
    site = FastAPI(openapi_url=None)  # its pages of documentation load scripts from outside
    ui.page("/", response_timeout=60)(Tabs(draft).build_page)
    app.on_shutdown(lambda: stop_all(0))
    ui.run_with(
        site,
        title=words.NAME,
        favicon=Path(__file__).with_name("icon.svg").read_text(encoding="utf-8"),
        language="en-US",
        tailwind=False,
        reconnect_timeout=_RECONNECT,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return site


def _listening(port: int | None) -> socket.socket:
    """Without a wish, any free port will do if the usual one is taken."""
    try:
        return socket.create_server((_LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        text = words.unusable_port(port, os.strerror(error.errno or 0))
        raise InputError(text, code="port_unusable", port=port) from None
