"""The command line: its entry point, and how errors become exit codes."""

import os
import sys

from adalloc.cli.verbs import app
from adalloc.instances.errors import LISTED_CHANNELS, AdallocError, InfeasibleError, InputError


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A file or a pipe gets UTF-8 whatever the code page. A name that a terminal cannot show is escaped.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        app(prog_name="adalloc")
    except InputError as error:
        _fail(str(error), 2)
    except InfeasibleError as error:
        _fail(_with_whole_plan(error), 3)
    except AdallocError as error:
        _fail(_with_whole_plan(error), 4)
    except MemoryError:
        _fail("Out of memory. Try a smaller problem, or a lighter method such as greedy.", 4)
    except Exception as error:
        if os.environ.get("ADALLOC_TRACEBACK"):
            raise
        _fail(f"{type(error).__name__}: {error}. This is a bug in adalloc. Set ADALLOC_TRACEBACK=1 for details.", 1)


def _with_whole_plan(error: AdallocError) -> str:
    plan = error.nearest_plan
    if plan is None or len(plan) <= LISTED_CHANNELS:
        return str(error)
    return f"{error}\n\nThe nearest plan in full:\n{plan.to_string(index=False)}"


def _fail(message: str, code: int) -> None:
    from adalloc.reporting.wording import printable

    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(code)
