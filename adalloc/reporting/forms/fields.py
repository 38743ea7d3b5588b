"""A field for each key of a problem, each setting of a table, and each part of a rule."""

import datetime
import inspect
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from adalloc.instances.drafts.draft import Draft
from adalloc.instances.problem import Problem
from adalloc.instances.rules.constraints_key import MEDIA_SUMS, VOCABULARIES
from adalloc.instances.tables import Schema
from adalloc.instances.tables.settings import PERCENT_OF, UNITS
from adalloc.instances.tables.table import cell_text


@dataclass(frozen=True)
class Field:
    name: str  # as in a problem file, and in messages
    label: str
    hint: str = ""
    choices: Sequence[Any] | None = None  # None for a text
    takes_several: bool = False
    is_open: bool = False  # whether it takes more than its choices
    default: str = ""

    @property
    def title(self) -> str:
        """With the name that messages use, if the label does not give it away."""
        is_evident = self.name.replace("_", " ") in self.label.casefold() or "." in self.name
        return self.label if is_evident else f"{self.label} ({self.name})"


def _list(name: str, label: str, hint: str = "") -> Field:
    """Its choices come from the data."""
    return Field(name, label, hint, (), takes_several=True, is_open=True)


_YES_OR_NO = True, False
QUESTION = "The question"
AUDIENCE = "Audience and exposures"
FURTHER = "Further keys"
SLIDERS = ("budget", "target", "leader_budget", "total_seeds")
_SECTIONS = {
    QUESTION: (
        Field("budget", "Budget", "The most to spend, like 30k. Without prices, it is a number of channels."),
        Field(
            "target",
            "Target",
            "In place of a budget: the reach to attain at the least cost. 60% is a share, and 60 is people.",
        ),
        Field("leader_budget", "Leader budget", "How many channels you buy or, with a cost, how much you may spend."),
        Field("follower_budget", "Follower budget", "The same for your rival."),
        Field("total_seeds", "Total seeds", "The most sponsored ads in all."),
        Field("slates", "Slates", "Each slate's slots, as in { top = 3, side = 2 }."),
    ),
    AUDIENCE: (
        Field("population", "Population", "How many people the data stands for, like 2M."),
        _list("target_audience", "Target audience", "The segments that count. By default everyone does."),
        Field("min_exposures", "Exposures", "A person counts as reached with at least this many."),
        Field("impressions_per_unit", "Impressions per unit", "For a log or curves: the step in which you buy."),
        Field("max_share", "Share for sale", "How much of a channel's visits can be bought, like 50%."),
    ),
    "Buying terms": (
        Field("frequency_cap", "Frequency cap", "The most impressions for one person from one channel."),
        Field("fee", "Fee", "Paid once for each channel that is used."),
        Field("min_buy", "Minimum buy", "The least spend on a channel that is used, at list price."),
        Field("min_spend", "Least for each channel", "An amount, or a share of the budget like 5%."),
        Field("max_spend", "Most for each channel", "An amount, or a share of the budget like 20%."),
        Field("targeted", "Targeted", "Write true if the channels serve only the target audience."),
        Field("discount_on", "Discount on"),
        Field("max_change", "Largest change"),
    ),
    "Weeks": (
        Field("period", "Period", "Each channel is bought in each period. The log then needs its times."),
        Field("first_day", "First day", "Like 2027-01-04. By default it is the log's first day."),
        Field("periods", "Periods"),
        Field("reach_over", "Reach over"),
    ),
}
SECTION_HINTS = {"Buying terms": "Each of the first six may instead name a column of the rate card."}
TIME_LIMIT = Field("time_limit", "Seconds", default="10")


def key_sections(problem_class: type[Problem]) -> dict[str, list[Field]]:
    """What is not worded above comes from the class's own documentation."""
    parameters = inspect.signature(problem_class.__init__).parameters
    documented = {
        field.name: replace(field, default=text_of(parameters[field.name].default))
        for field in _documented(problem_class)
        if field.name not in (*problem_class.tables, "constraints")
    }
    sections = {
        title: [_merged(field, documented.pop(field.name)) for field in own if field.name in documented]
        for title, own in _SECTIONS.items()
    }
    return {title: own for title, own in (sections | {FURTHER: list(documented.values())}).items() if own}


def _merged(own: Field, documented: Field) -> Field:
    choices = documented.choices if own.choices is None else own.choices
    return replace(own, hint=own.hint or documented.hint, choices=choices, default=documented.default)


def _documented(problem_class: type[Problem]) -> list[Field]:
    """Without the keys that only Python can give."""
    fields = []
    for names, kind, text in re.findall(
        r"^(\w[\w, ]*) : (.*)\n((?: +.*\n?)+)", inspect.getdoc(problem_class) or "", re.M
    ):
        listed = re.findall(r'"([^"]*)"', kind) if kind.startswith("{") else None
        choices = _YES_OR_NO if kind.partition(",")[0] == "bool" else listed
        hint = " ".join(text.replace("`", "").split())
        for name in () if kind.startswith("function") else names.split(", "):
            fields.append(Field(name, name.replace("_", " ").capitalize(), hint, choices))
    return fields


ITEMS = _list("only", "Channels", "The columns that are channels. By default, all that hold ticks.")
ANSWERS = _list("yes", "Answers that count", "For a rating scale, like 4 and 5.")
_COLUMN_LABELS = {"customer": "Customer or respondent", "cpm": "CPM", "cpp": "Cost per point (cpp)", "grps": "GRPs"}
_SETTINGS = (
    Field("header", "Has a header", choices=_YES_OR_NO),
    Field("header_rows", "Header rows"),
    Field("delimiter", "Delimiter"),
    Field("decimal", "Decimal mark", choices=(".", ",")),
    Field("encoding", "Encoding"),
    Field("where", "Rows to keep", 'Like { Region = ["North"] }.'),
    Field("rename", "Names to change", 'Like { tv = "TV" }.'),
)
_OF_PEOPLE = (
    Field("split", "Between answers", "What parts several answers in one cell, like ;"),
    Field("above", "Scores above", "A score counts if it is above this."),
    Field("day_first", "Day first", "For dates like 01/02/2027.", _YES_OR_NO),
)
_OF_SIDE_TABLES = (
    Field("unmatched", "Unmatched names", "For names that the other tables lack.", ("error", "ignore")),
    Field("cells", "Cells to override"),
)
_OF_FIGURES = (
    Field("unit", "Unit", "What the figures count.", UNITS),
    Field("percent_of", "Percent of", choices=PERCENT_OF),
)


def column_field(column: str) -> Field:
    return Field(f"columns.{column}", _COLUMN_LABELS.get(column, column.replace("_", " ").capitalize()), choices=())


def term_fields(draft: Draft, table: str) -> list[Field]:
    """The usual terms that a key reads from a column of the rate card."""
    labels = {"fee": "Fees", "min_buy": "Minimum buys", "frequency_cap": "Caps"}
    keys = draft.problem_class.keys() if table == "channels" else ()
    return [Field(key, label, choices=()) for key, label in labels.items() if key in keys]


def setting_fields(schema: Schema) -> list[Field]:
    """Those that most files do without."""
    layouts = ("long", "wide", "lists") if schema.name == "edges" else ("long", "wide") if schema.square_value else ()
    fields = [Field("layout", "Layout", "Wide has a column for each channel.", layouts)] if layouts else []
    fields += _SETTINGS
    fields += _OF_PEOPLE if schema.has_customers else () if schema.name == "edges" else _OF_SIDE_TABLES
    return [*fields, *(_OF_FIGURES if schema.is_spelt_freely else ())]


def rule_fields(kind: str, has_impressions: bool) -> list[Field]:
    words = VOCABULARIES[kind]
    sums = (*words.sums, *(MEDIA_SUMS if has_impressions else ()))
    each = tuple(dict.fromkeys((*words.each, *(["segment"] if "reach" in sums else []))))
    fields = (
        Field("name", "Name"),
        Field("sum", "Sum", choices=sums, is_open=words.table is not None),
        _list("of", "Of"),
        Field("each", "For each", choices=each),
        Field("min", "Min"),
        Field("max", "Max"),
        Field("exposures", "Exposures"),
        Field("periods", "Periods"),
        Field("advertiser", "Advertiser", choices=(), is_open=True),
    )
    return [field for field in fields if field.name in words.fields]


def rule_choices(summed: object, names: Mapping[str, Sequence[str]]) -> dict[str, Sequence[str]]:
    """By field. `names` are the problem's channels, groups, segments, ads and advertisers."""
    nouns = ("segment",) if summed in ("reach", "seeds") else ("group", "channel", "ad")
    return {"of": [name for noun in nouns for name in names.get(noun, ())], "advertiser": names.get("advertiser", ())}


def text_of(value: Any) -> str:
    """As it would be typed."""
    if value is None or isinstance(value, str):
        return value or ""
    return _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        names = (name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name) for name in value)
        entries = (f"{name} = {_toml(entry)}" for name, entry in zip(names, value.values(), strict=True))
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else cell_text(value)
