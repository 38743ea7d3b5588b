"""Any exception as a message, so that no user meets a traceback."""

from adalloc.instances.errors import LISTED_CHANNELS, AdallocError


def failure_text(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Try a smaller problem, or a lighter method such as greedy."
    if not isinstance(error, AdallocError):
        return f"{type(error).__name__}: {error}. This is a bug in adalloc. Set ADALLOC_TRACEBACK=1 for details."
    plan = error.nearest_plan
    if plan is None or len(plan) <= LISTED_CHANNELS:
        return str(error)
    return f"{error}\n\nThe nearest plan in full:\n{plan.to_string(index=False)}"
