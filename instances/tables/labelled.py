"""A table from variables with labels. A setting may name a variable or an answer by its code or by its label."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from adalloc.instances import numerals
from adalloc.instances.errors import InputError, Note, look_of
from adalloc.instances.tables.formats.statistics_files import Variable
from adalloc.instances.tables.layouts import frame_table
from adalloc.instances.tables.schema import Schema, fold
from adalloc.instances.tables.settings import PEOPLE, Settings
from adalloc.instances.tables.surveys.item_headers import is_about_people, names_a_weight
from adalloc.instances.tables.surveys.respondents import is_id_header
from adalloc.instances.tables.surveys.ticks import is_yes_or_no
from adalloc.instances.tables.table import Table, cell_text

ValueLabels = Mapping[Any, str]  # the codes that are replaced by their labels

_NAMES = {"channel", "customer", "segment", "group", "advertiser", "user", "source", "target", "ad", "slate"}
_NUMBERED_LABEL = re.compile(r"(\d+)\s*[-=:.)\u2013]\s*\D.*")  # like "5 - Very likely"


def labelled_table(
    variables: Sequence[Variable], origin: str, schema: Schema, settings: Settings, notes: list[Note]
) -> Table:
    columns = {ours: _by_name(place, variables, origin) for ours, place in settings.columns.items()}
    settings = replace(settings, columns=columns)
    is_survey = settings.layout == "wide" and schema.has_customers
    roles = _roles(variables, schema, settings)
    items = _items(variables, settings) if is_survey and not isinstance(settings.split, str) else set()
    labels = {each.name: _labels_for(each, roles.get(each.name), each.name in items) for each in variables}
    if settings.yes is not None:
        answers = [each for each in variables if roles.get(each.name) == (None if is_survey else "probability")]
        yes, counted_labels = _with_labels(settings.yes, answers)
        settings = replace(settings, yes=yes)
        labels |= counted_labels
    frame = pd.DataFrame({each.name: _cells(each, labels[each.name]) for each in variables})
    if is_survey:
        headers = [(each.name, "" if each.name in roles else _item_label(each)) for each in variables]
        frame.columns = pd.MultiIndex.from_tuples(headers)
    else:
        frame.columns = [_header(each, roles.get(each.name), settings) for each in variables]
    return frame_table(frame, origin, schema, settings, notes)


def _by_name(place: str | int, variables: Sequence[Variable], origin: str) -> str | int:
    """A label in `columns` stands for its variable."""
    if not isinstance(place, str) or any(fold(each.name) == fold(place) for each in variables):
        return place
    names = [each.name for each in variables if fold(each.label) == fold(place)]
    if len(names) > 1:
        raise InputError(
            f'{origin}: "{place}" is the label of {", ".join(names)}. Give the name of the variable that you mean.',
            code="repeated_header",
            at=origin,
            column=place,
        )
    return names[0] if names else place


def _roles(variables: Sequence[Variable], schema: Schema, settings: Settings) -> dict[str, str]:
    """By the name of a variable, the column of ours that it is."""
    roles: dict[str, str] = {}
    for ours in PEOPLE.columns if settings.layout == "wide" else (*schema.columns, *settings.columns):
        place = settings.columns.get(ours, ours)
        if isinstance(place, int):
            found = list(variables[place - 1 : place])
        else:
            found = [each for each in variables if fold(each.name) == fold(place)]
            if not found and settings.layout == "long":
                found = [each for each in variables if fold(each.label) == ours]
        roles |= {each.name: ours for each in found[:1]}
    return roles


def _header(variable: Variable, role: str | None, settings: Settings) -> str:
    """Its name, unless only its label says which of our columns it is."""
    is_known_by_label = role is not None and role not in settings.columns and fold(variable.name) != role
    return variable.label if is_known_by_label else variable.name


def _item_label(variable: Variable) -> str:
    """A variable like wgt or age is known by its name, which a long label would hide."""
    name = variable.name
    is_known = names_a_weight(name) or is_id_header(name) or is_about_people(name, is_coded=True)
    return "" if is_known or variable.label == name else variable.label


def _items(variables: Sequence[Variable], settings: Settings) -> set[str]:
    """The variables that `only` may mean. Part of a label is enough, since a channel is named by such a part."""
    if settings.only is None:
        return {each.name for each in variables}
    patterns = [f"*{fold(place).replace('[', '[[]')}" for place in settings.only if isinstance(place, str)]
    return {
        each.name
        for position, each in enumerate(variables, 1)
        if position in settings.only
        or any(fnmatchcase(fold(text), pattern) for text in (each.name, each.label) for pattern in patterns)
    }


def _labels_for(variable: Variable, role: str | None, is_item: bool) -> ValueLabels:
    if role is not None:
        return _distinct(variable.value_labels) if role in _NAMES else {}
    if names_a_weight(variable.name):
        return {}
    return _tick_labels(variable) if is_item else variable.value_labels


def _distinct(labels: ValueLabels) -> ValueLabels:
    """Two codes with one label are still two things."""
    uses = Counter(labels.values())
    return {code: label if uses[label] == 1 else f"{label} ({cell_text(code)})" for code, label in labels.items()}


def _tick_labels(variable: Variable) -> ValueLabels:
    """Yes and No say more than 1 and 2. But any other word that stood alone in a column would pass for a tick."""
    labels = {code: label for code, label in variable.value_labels.items() if not numerals.is_number(label)}
    plain = {code: label for code, label in labels.items() if is_yes_or_no(label)}
    others = labels.keys() - plain.keys()
    return plain if others <= {0, 1} or len({labels[code] for code in others}) == 1 else labels


def _with_labels(yes: Sequence[Any], variables: Sequence[Variable]) -> tuple[tuple[Any, ...], dict[str, ValueLabels]]:
    """`yes` with the labels of its codes, and the labels that these variables can then show without ambiguity."""
    codes = {look_of(cell_text(answer)) for answer in yes}
    added = {}
    for variable in variables:
        for code, label in variable.value_labels.items():
            if look_of(cell_text(code)) in codes and not _reads_as_a_code(label, code):
                added[look_of(label)] = label

    def is_clear(code: Any, label: str) -> bool:
        is_given = look_of(cell_text(code)) in codes or look_of(label) in codes
        return not _reads_as_a_code(label, code) and (is_given or look_of(label) not in added)

    labels: dict[str, ValueLabels] = {}
    for variable in variables:
        labels[variable.name] = {code: label for code, label in variable.value_labels.items() if is_clear(code, label)}
    shown = {look_of(label) for own in labels.values() for label in own.values()}
    words = [answer for answer in yes if not _is_replaced(answer, variables, labels)]
    return (*words, *(label for look, label in added.items() if look in shown and look not in codes)), labels


def _is_replaced(answer: Any, variables: Sequence[Variable], labels: Mapping[str, ValueLabels]) -> bool:
    """A code that is a word, like "A", would be reported as an answer that nobody gave."""
    holders = [each for each in variables if isinstance(answer, str) and (each.codes == answer).any()]
    return bool(holders) and all(labels[each.name].get(answer, answer) != answer for each in holders)


def _reads_as_a_code(label: str, code: Any) -> bool:
    """A number in `yes` always means a code, so a label that would match some other number cannot be shown."""
    numbered = _NUMBERED_LABEL.fullmatch(label)
    if numbered:
        return numbered[1] != cell_text(code)
    return numerals.is_number(label) or label.casefold() in ("true", "false")


def _cells(variable: Variable, labels: ValueLabels) -> pd.Series:
    if not labels:
        return variable.codes
    return variable.codes.map(labels).astype(object).where(variable.codes.isin(list(labels)), variable.codes)
