"""What a table of runs carries with it, for its page."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from adalloc.instances.errors import Note, as_notes
from adalloc.instances.problem import Problem
from adalloc.reporting.assumptions import key_sentences
from adalloc.reporting.privacy import safe_versions

Row = dict[str, Any]


def describe_table(frame: pd.DataFrame, problem: Problem, notes: Iterable[Note], **about: Any) -> pd.DataFrame:
    """`attrs` tells a report what the table is about."""
    assumptions = key_sentences(problem, about.get("keys", ()))
    about |= {"kind": problem.kind, "problem": problem.describe(), "title": problem.title, "currency": problem.currency}
    about |= {"notes": list(as_notes(notes)), "assumptions": assumptions}
    about["safe_versions"] = safe_versions(problem, [*about["notes"], *assumptions, *frame.get("note", ())])
    frame.attrs["adalloc"] = about
    return frame
