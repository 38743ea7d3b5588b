"""The command line: its entry point, and how errors become exit codes."""

import os
import sys

from adalloc.cli.verbs import app
from adalloc.instances.errors import AdallocError, InfeasibleError, InputError
from adalloc.reporting.failures import failure_text


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A file or a pipe gets UTF-8 whatever the code page. A name that a terminal cannot show is escaped.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        app(prog_name="adalloc")
    except InputError as error:
        _fail(error, 2)
    except InfeasibleError as error:
        _fail(error, 3)
    except (AdallocError, MemoryError) as error:
        _fail(error, 4)
    except Exception as error:
        if os.environ.get("ADALLOC_TRACEBACK"):
            raise
        _fail(error, 1)


def _fail(error: Exception, code: int) -> None:
    from adalloc.reporting.wording import printable

    print(f"Error: {printable(failure_text(error))}", file=sys.stderr)
    sys.exit(code)
