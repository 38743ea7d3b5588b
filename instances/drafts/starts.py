"""What a planner may have in hand, and which of their files is which table. Each guess can be changed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from adalloc.instances.drafts.cells import cells_if_any
from adalloc.instances.drafts.draft import Draft, Source
from adalloc.instances.drafts.editing import is_edited, is_same_table, with_fitting_terms
from adalloc.instances.figures.reading import FIGURE_TABLES
from adalloc.instances.parts.people import USUAL_UNIT
from adalloc.instances.reach import ReachProblem
from adalloc.instances.tables import Schema


@dataclass(frozen=True)
class Start:
    tables: Sequence[str]  # the one that is needed first
    keys: Mapping[str, Any] = field(default_factory=dict)
    main_settings: Mapping[str, Any] = field(default_factory=dict)


_TERMS = ("groups", "discounts", "current_plan")
STARTS = {
    "survey": Start(("edges", "channels", "customers", *_TERMS), {"budget": 3}, {"layout": "wide"}),
    "log": Start(("edges", "channels", "customers", *_TERMS), {"impressions_per_unit": USUAL_UNIT}),
    "figures": Start((*FIGURE_TABLES, "channels", *_TERMS)),
}
WHOLE = "problem"  # any kind, from a problem file

# For a side table: a pattern for the name of its file or sheet, and one for each header that it must have.
_SIGNS = {
    "campaigns": ("campaigns", "campaign", "reach"),
    "overlaps": ("overlap|duplicat", "other", "both|overlap"),
    "curves": ("curve", "impressions|spend|grps?", "reach"),
    "audiences": ("audience", "audience|reach"),
    "discounts": ("discount", "from.spend"),
    "channels": ("channels|rate|price|cost", "cost|cpm|cpp|price|rate"),
    "groups": ("groups", "group", "spend|max.channels"),
    "advertisers": ("advertisers", "advertiser", "budget|price"),
    "current_plan": ("current", "units|spend"),
    "customers": ("customers|members|weights", "weight|segment"),
}
_MAIN_NAME = re.compile(r"(?i)edges|survey|visit|\blog\b|_log\b|respon")
_ANY_TABLE = Schema("edges", ("channel", "customer"))
_WIDEST_SIDE = {"customers": 4}  # columns; a survey has weights too
_WIDEST = 15


def start_of(name: str | None, draft: Draft) -> Start:
    return STARTS.get(name or "") or Start(draft.problem_class.tables)


def started(name: str, draft: Draft, former: str | None) -> Draft:
    """A reach problem on the same files. What the user has typed stays, if it was for such a one."""
    start = STARTS[name]
    old = STARTS.get(former or "")
    typed = {}
    if old is not None:
        plain = {key: value for key, value in draft.keys.items() if key not in ReachProblem.tables}
        typed = {key: value for key, value in plain.items() if value != old.keys.get(key)}
        typed |= {table: draft.keys[table] for table in start.tables[1:] if _has_own_work(draft, table)}
    fresh = Draft(ReachProblem, start.keys, draft.files).with_keys(typed)
    return with_guesses(fresh, start, [source for source in fresh.sources() if not is_edited(source)])


def _has_own_work(draft: Draft, table: str) -> bool:
    source = draft.source_of(table)
    return source is not None and (is_edited(source) or "columns" in draft.settings_of(table))


def with_source(draft: Draft, start: Start, table: str, source: Source | None) -> Draft:
    """The settings that were for another file go."""
    if source is None:
        return with_fitting_terms(draft.with_keys({table: None}), table)
    settings = start.main_settings if table == start.tables[0] else {}
    if is_same_table(draft.source_of(table), source):
        settings = draft.settings_of(table)
    placed = draft.with_keys({table: dict(settings), f"{table}.path": source.file, f"{table}.sheet": source.sheet})
    return with_fitting_terms(placed, table)


def with_guesses(draft: Draft, start: Start, sources: Sequence[Source]) -> Draft:
    """Gives the tables that are still open those of the sources that are not in use."""
    used = draft.used_sources().values()
    largest_first = sorted(sources, key=lambda each: -len(draft.files[each.file].stored))
    guesses = {each: _table_for(draft, each, start) for each in largest_first if each not in used}
    unknown = [each for each in guesses if guesses[each] is None]
    pairs = [(table, source) for source, table in guesses.items() if table is not None]
    of_people = {draft.problem_class.tables[0], *draft.problem_class.stand_ins}
    if unknown and of_people.isdisjoint([*draft.keys, *guesses.values()]):
        pairs.append((start.tables[0], unknown.pop(0)))
    pairs += [("channels", source) for source in unknown if source.sheet is None and "channels" in start.tables]
    for table, source in pairs:
        if table not in draft.keys:
            draft = with_source(draft, start, table, source)
    return draft


def _table_for(draft: Draft, source: Source, start: Start) -> str | None:
    name = (source.sheet or source.file).casefold()
    if (plain := name.partition(".")[0].strip()) in start.tables:
        return plain
    settings = {"layout": "wide"} | ({} if source.sheet is None else {"sheet": source.sheet})
    cells = cells_if_any(draft.files[source.file], _ANY_TABLE, settings)
    if cells is not None and "overlaps" in start.tables and cells.is_square():
        return "overlaps"
    headers = [] if cells is None else [title.casefold() for title in cells.columns().values()]
    is_of_people = len(headers) > _WIDEST or {"channel", "customer"} <= set(headers)
    if start.tables[0] == "edges" and is_of_people:
        return "edges"
    offered = [table for table in _SIGNS if table in start.tables]
    by_name = [table for table in offered if re.search(rf"(?<![a-z])(?:{_SIGNS[table][0]})", name)]
    by_header = [table for table in offered if _has_signs(headers, table)]
    by_main_name = ["edges"] if start.tables[0] == "edges" and _MAIN_NAME.search(name) else []
    return next(iter([*by_main_name, *(table for table in by_name if table in by_header), *by_header, *by_name]), None)


def _has_signs(headers: Sequence[str], table: str) -> bool:
    patterns = [rf"(?<![a-z])(?:{sign})(?![a-z])" for sign in _SIGNS[table][1:]]
    has_all = all(any(re.search(pattern, header) for header in headers) for pattern in patterns)
    return has_all and len(headers) <= _WIDEST_SIDE.get(table, _WIDEST)
