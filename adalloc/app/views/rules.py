"""Step 3: the user's own constraints."""

from functools import partial
from typing import Any

from adalloc.app.desk import Desk
from adalloc.app.widgets import Entry, Messages, box, button, fold_out, hint, refilled
from adalloc.instances.drafts.columns import buys_impressions
from adalloc.instances.drafts.rules import rules_in, with_new_rule, with_rule_part, without_rule
from adalloc.reporting.forms import words
from adalloc.reporting.forms.concerns import Concern
from adalloc.reporting.forms.fields import Field, rule_choices, rule_fields


class RuleCard:
    def __init__(self, desk: Desk, position: int, fields: list[Field]) -> None:
        self._desk = desk
        self._position = position
        with box("rule stack"):
            with box("fields"):
                self._entries = [Entry(field, partial(self._set, field.name)) for field in fields]
            self._messages = Messages()
            button(words.REMOVE, lambda: desk.edit(without_rule(desk.draft, position))).props("dense flat")

    def _set(self, part: str, value: Any) -> None:
        self._desk.edit(with_rule_part(self._desk.draft, self._position, part, value))

    def show(self) -> None:
        desk = self._desk
        rule = rules_in(desk.draft)[self._position]
        choices = rule_choices(rule.get("sum"), {} if desk.reading is None else desk.reading.names)
        for entry in self._entries:
            entry.show(rule.get(entry.field.name), choices.get(entry.field.name))
        self._messages.show(desk.about(Concern("rule", self._position)))


class RulesView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._made_for: object = None
        self._cards: list[RuleCard] = []
        with fold_out(words.RULES, is_open=True):
            hint(words.RULES_HINT)
            self._box = box()
            button(words.ADD_RULE, lambda: desk.edit(with_new_rule(desk.draft)))

    def show(self) -> None:
        draft = self._desk.draft
        fields = rule_fields(draft.problem_class.kind, buys_impressions(draft.keys))
        count = len(rules_in(draft))
        if self._made_for != (fields, count):
            self._made_for = fields, count
            with refilled(self._box):
                self._cards = [RuleCard(self._desk, position, fields) for position in range(count)]
        for card in self._cards:
            card.show()
