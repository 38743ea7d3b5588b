"""Files that are given to a draft. One that is a whole problem begins a new draft."""

from collections.abc import Mapping

from adalloc.instances.drafts.draft import Draft, sources_in
from adalloc.instances.drafts.editing import with_fitting_terms, without_edits
from adalloc.instances.drafts.opening import ClassOf, draft_from_memory, holds_a_problem, plain_name, unused_name
from adalloc.instances.drafts.starts import WHOLE, start_of, with_guesses
from adalloc.instances.errors import InputError, listed_names
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.limits import check_size


def with_uploads(
    draft: Draft, start: str | None, uploads: Mapping[str, bytes], class_of: ClassOf
) -> tuple[Draft, bool]:
    """Also returns whether the draft is a new one. `start` is None until the user has said what they have."""
    files = [HeldFile(plain_name(name), stored) for name, stored in uploads.items()]
    wholes = [file for file in files if holds_a_problem(file)]
    tables = [file for file in files if file not in wholes]
    if len(wholes) > 1:
        text = f"Each of {listed_names([file.name for file in wholes])} is a whole problem. Give one at a time."
        raise InputError(text, code="several_problems")
    if wholes:
        opened = draft_from_memory(wholes[0], class_of)
        named = {source.file for source in opened.used_sources().values()} - set(opened.files)
        return _within_limit(opened.with_files([*filter(None, map(draft.files.get, named)), *tables])), True
    fresh = [source for file in tables if file.name not in draft.files for source in sources_in(file)]
    draft = _within_limit(draft.with_files(tables))
    for file in tables:
        draft = without_edits(draft, file.name)
    if start is None or (start == WHOLE and not draft.keys):  # its problem file is yet to come
        return draft, False
    return with_guesses(draft, start_of(start, draft), fresh), False


def without_upload(draft: Draft, name: str) -> Draft:
    for table, source in draft.used_sources().items():
        if source.file == name:
            draft = with_fitting_terms(draft.with_keys({table: None}), table)
    return draft.without_file(name)


def with_uploads_of(draft: Draft, other: Draft) -> Draft:
    """So that going back to an earlier draft loses no file. One that has changed since gets another name."""
    own = {file.stored for file in draft.files.values()}
    for file in other.files.values():
        if file.stored not in own:
            draft = draft.with_files([HeldFile(unused_name(file.name, set(draft.files)), file.stored)])
    return draft


def _within_limit(draft: Draft) -> Draft:
    size = sum(len(file.stored) for file in draft.files.values())
    check_size("upload", size, "The files would have {} bytes in all", "Remove one, or use the command line.")
    return draft
