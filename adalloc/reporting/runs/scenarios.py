"""A few results side by side, and what an edit to a plan loses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from adalloc.instances.drafts.draft import Draft
from adalloc.instances.rules.constraints_key import name_of
from adalloc.reporting.assumptions import settings_text
from adalloc.reporting.digits import column_style, percent
from adalloc.reporting.forms.fields import text_of
from adalloc.reporting.money import Money
from adalloc.reporting.record import Record
from adalloc.reporting.summary import Exhibit, Summary
from adalloc.reporting.wording import change, gap_figures, gap_name


class Scenario(NamedTuple):
    name: str
    draft: Draft
    result: Record
    summary: Summary
    value_name: str


Column = dict[str, str]  # a scenario's cells, by the title of their row


def scenario_exhibits(scenarios: Sequence[Scenario]) -> list[Exhibit]:
    """What each achieves, where their briefs differ, and what each is made of."""
    names = [each.name for each in scenarios]
    figures = _side_by_side(names, [_figures(each, scenarios[0]) for each in scenarios])
    keys = _side_by_side(names, [_keys(each) | _files(each, scenarios) for each in scenarios])
    keys = keys[keys[names].nunique(axis=1) > 1]
    exhibits = [Exhibit("Results", figures, figures=names)]
    exhibits += [Exhibit("Where the briefs differ", keys)] if len(keys) else []
    mixes = [each.summary.mix for each in scenarios]
    for noun, measure in dict.fromkeys((mix.noun, mix.measure) for mix in mixes if mix is not None):
        own = [mix.amounts if mix is not None and mix[:2] == (noun, measure) else {} for mix in mixes]
        style = percent if measure == "chance" else column_style([x for each in own for x in each.values()])
        columns = [{name: style(x) for name, x in sorted(each.items(), key=lambda item: -item[1])} for each in own]
        exhibits.append(Exhibit(f"{measure.capitalize()} by {noun}", _side_by_side(names, columns), figures=names))
    return exhibits


def _side_by_side(names: Sequence[str], columns: Sequence[Column]) -> pd.DataFrame:
    titles = dict.fromkeys(title for column in columns for title in column)
    rows = [[title, *(column.get(title, "") for column in columns)] for title in titles]
    return pd.DataFrame(rows, columns=["", *names], dtype=object)


def _figures(scenario: Scenario, first: Scenario) -> Column:
    """The gap has one row, whether or not it is closed."""
    gaps = gap_figures(scenario.result)
    column = {each.name: each.text for each in scenario.summary.key_figures if each not in gaps}
    column |= {gap_name(scenario.result, is_open=True): each.text for each in gaps}
    if scenario is not first and scenario.value_name == first.value_name:
        column[f"{first.value_name}, against {first.name}"] = change(scenario.result.value, first.result.value)
    return column


def _files(scenario: Scenario, scenarios: Sequence[Scenario]) -> Column:
    """By table. A file that was given again with other contents has its versions numbered."""
    column = {}
    for table, source in scenario.draft.used_sources().items():
        files = (each.draft.files.get(source.file) for each in scenarios)
        versions = list(dict.fromkeys(file.stored for file in files if file is not None))
        number = versions.index(scenario.draft.files[source.file].stored) + 1
        column[table] = source.file if len(versions) == 1 else f"{source.file}, version {number}"
    return column


def _keys(scenario: Scenario) -> Column:
    """The currency may be a key, or come from the prices."""
    problem = scenario.result._problem
    column = {}
    for key, value in {**scenario.draft.keys, "currency": problem and problem.currency}.items():
        if key == "constraints":
            for number, rule in enumerate(value, 1):
                parts = {part: entry for part, entry in rule.items() if part != "name"}
                column[f"rule: {name_of(rule, number)}"] = settings_text(parts)
        elif isinstance(value, Mapping):
            column |= {key if name == "path" else f"{key}.{name}": text_of(entry) for name, entry in value.items()}
        else:
            column[key] = text_of(value)
    return column


def loss_sentence(found: Record, edited: Record, value_name: str, money: Money) -> str:
    """For a target, the value is a cost, and so says nothing of the reach."""
    name = "reach" if "reach" in found.details else value_name
    new, old = (each.details.get("reach", each.value) for each in (edited, found))
    parts = [f"yours has {change(new, old)} {name}"]
    if "spend" in found.details:
        parts.append(f"spends {change(edited.details['spend'], found.details['spend'], money)}")
    return f"Against the plan that was found, {', and '.join(parts)}."
