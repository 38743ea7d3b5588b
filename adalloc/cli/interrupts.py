"""Ctrl-C during compilation, which is one long step that looks at no clock."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_PATIENCE = 0.6  # seconds of compiling after a Ctrl-C, which may still give the best plan so far
_SHOW_CURSOR = "\x1b[?25h"


@contextmanager
def watching_compilation() -> Iterator[None]:
    """Python's own handler would have to wait for LLVM. A thread that is woken by the signal need not."""
    from adalloc.instances.compiling import first_run

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    ours, theirs = socket.socketpair()
    theirs.setblocking(False)
    before = signal.set_wakeup_fd(theirs.fileno())
    has_ended = threading.Event()
    threading.Thread(target=_watch, args=(ours, has_ended), daemon=True).start()
    try:
        with first_run():
            yield
    finally:
        has_ended.set()
        signal.set_wakeup_fd(before)
        theirs.close()


def _watch(signals: socket.socket, has_ended: threading.Event) -> None:
    from adalloc.instances.compiling.background import BACKGROUND
    from adalloc.instances.compiling.timer import is_held_up, working_time

    started = working_time()
    with signals:
        while (number := signals.recv(1)) and number[0] != signal.SIGINT:
            continue
    if not number:
        return
    BACKGROUND.stop()
    if is_held_up(started, _PATIENCE, has_ended):
        opening = f"{_SHOW_CURSOR}\n" if sys.stderr.isatty() else ""
        print(f"{opening}Interrupted while compiling. What has been compiled is kept.", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)
