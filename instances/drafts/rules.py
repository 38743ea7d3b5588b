"""Edits to a draft's constraints."""

from collections.abc import Mapping, Sequence
from typing import Any

from adalloc.instances.drafts.draft import Draft
from adalloc.instances.rules.constraints_key import VOCABULARIES

Rule = Mapping[str, Any]


def rules_in(draft: Draft) -> list[Rule]:
    given = draft.keys.get("constraints")
    return [rule for rule in given if isinstance(rule, Mapping)] if isinstance(given, list) else []


def _with(draft: Draft, rules: list[Rule]) -> Draft:
    return draft.with_keys({"constraints": rules or None})


def with_new_rule(draft: Draft) -> Draft:
    """It holds for every plan, until it is filled in."""
    sums = VOCABULARIES[draft.problem_class.kind].sums
    return _with(draft, [*rules_in(draft), {"sum": "spend" if "spend" in sums else sums[0], "min": 0}])


def with_rule_part(draft: Draft, position: int, part: str, value: object) -> Draft:
    """None removes the part."""
    rules = rules_in(draft)
    rules[position] = {name: entry for name, entry in {**rules[position], part: value}.items() if entry is not None}
    return _with(draft, rules)


def without_rule(draft: Draft, position: int) -> Draft:
    return _with(draft, [rule for at, rule in enumerate(rules_in(draft)) if at != position])


def with_limits(draft: Draft, rules: Sequence[Rule]) -> Draft:
    """Each takes the place of any rule on the very same sum."""
    sums = list(map(_summed, rules))
    return _with(draft, [*(rule for rule in rules_in(draft) if _summed(rule) not in sums), *rules])


def _summed(rule: Rule) -> Rule:
    return {part: entry for part, entry in rule.items() if part not in ("name", "min", "max")}
