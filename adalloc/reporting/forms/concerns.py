"""Which part of a form an error or a warning is about."""

from typing import Literal, NamedTuple

from adalloc.instances.drafts.draft import Draft
from adalloc.instances.drafts.rules import rules_in
from adalloc.instances.errors import AdallocError, Note
from adalloc.instances.rules.constraints_key import name_of


class Concern(NamedTuple):
    part: Literal["key", "table", "rule"]
    name: str | int  # a rule goes by its position


_PRICES = "channels", "ads", "advertisers"
_BUDGETS = "budget", "leader_budget", "seed_budget", "advertisers"
# For the codes that have no place among their fields: the first of these keys that the kind has.
_BY_CODE = {
    "odd_price": _PRICES,
    "zero_price": _PRICES,
    "mixed_currencies": _PRICES,
    "budget_buys_nothing": _BUDGETS,
    "budget_buys_all": _BUDGETS,
    "target_out_of_reach": ("target",),
    "exclusive_answer": ("edges",),
    "weightless_visitors": ("customers",),
    "independence": ("overlaps",),
    "no_curve": ("curves",),
}


def concern_of(message: AdallocError | Note, draft: Draft) -> Concern | None:
    fields = message.fields
    if (rule := _rule_named(str(fields.get("constraint")), draft)) is not None:
        return Concern("rule", rule)
    sources = draft.used_sources().items()
    tables = [
        table
        for table, source in sources
        if source.file == fields.get("file") and source.sheet in (None, fields.get("sheet"))
    ]
    is_lacking = message.code == "needs_other_key"  # the key to fill in is the other one
    named = [fields.get("other")] if is_lacking else []
    named += [*tables, fields.get("key"), fields.get("table"), *fields.get("keys", ()), *_BY_CODE.get(message.code, ())]
    key = next((name for name in named if name in draft.problem_class.keys()), None)  # noqa: SIM118
    if key is None or key == "constraints":
        return None
    return Concern("table" if key in draft.problem_class.tables else "key", key)


def _rule_named(name: str, draft: Draft) -> int | None:
    """A rule for each channel has the channel's name after its own."""
    names = [name_of(rule, number) for number, rule in enumerate(rules_in(draft), 1)]
    fitting = [at for at, own in enumerate(names) if name == own or name.startswith(f"{own}: ")]
    return max(fitting, key=lambda at: len(names[at]), default=None)
