"""Step 4: change the plan by hand, and see what that loses."""

from collections.abc import Sequence

from nicegui import ui

import adalloc
from adalloc.api.result import content_of
from adalloc.app.desk import Desk, Outcome, message_for
from adalloc.app.jobs import Job
from adalloc.app.views.scenarios import keep
from adalloc.app.widgets import Edit, Grid, Messages, box, button, hint, report
from adalloc.instances.drafts.rules import with_limits
from adalloc.instances.errors import InputError
from adalloc.kinds import kind_of
from adalloc.reporting.forms import words
from adalloc.reporting.forms.plan_table import EditedPlan, plan_to_edit
from adalloc.reporting.money import Money
from adalloc.reporting.page import section_html
from adalloc.reporting.runs.scenarios import loss_sentence


class WhatIfView:
    def __init__(self, desk: Desk, tabs: ui.tabs) -> None:
        self._desk = desk
        self._tabs = tabs
        self._found: Outcome | None = None
        self._edited: EditedPlan | None = None
        self._job = Job()
        with box("what-if stack") as self._body:
            hint(words.WHAT_IF_HINT)
            self._grid = Grid(self._edit)
            self._loss = ui.label().classes("loss")
            self._messages = Messages()
            with box("controls"):
                self._fix = button(words.FIX, self._plan_the_rest)
                button(words.UNDO, self._begin)
            self._report = report()

    def _begin(self) -> None:
        if (found := self._found) is None:
            self._take(None)
        else:
            self._take(plan_to_edit(found.result.plan, kind_of(found.problem).purchases_of(found.problem)))

    def _take(self, edited: EditedPlan | None) -> None:
        self._job.drop()
        self._edited = edited
        self._loss.text = self._report.content = ""
        self._messages.show([])
        self._body.visible = edited is not None
        if edited is not None:
            self._grid.show(edited.columns, edited.texts(), edited.editable)
            self._fix.visible = bool(edited.rules())

    def _edit(self, edits: Sequence[Edit]) -> None:
        if (edited := self._edited) is None or self._found is None:
            return
        try:
            for edit in edits:
                edited = edited.with_cell(*edit)
        except InputError as error:
            self._messages.show([message_for(error)])
            return
        self._take(edited)
        self._job = Job()
        self._job.begin(self._evaluate(self._found, edited))

    async def _evaluate(self, found: Outcome, edited: EditedPlan) -> None:
        try:
            self._loss.text, self._report.content = await self._job.run(_evaluated, found, edited)
        except Exception as failure:
            self._messages.show([message_for(failure)])

    def _plan_the_rest(self) -> None:
        """The plan that was found becomes a scenario, against which the new one shows its loss."""
        if self._edited is not None:
            keep(self._desk)
            self._desk.edit(with_limits(self._desk.draft, self._edited.rules()))
            self._tabs.value = "scenarios"

    def show(self) -> None:
        answer = self._desk.answer
        if answer is None or self._found is None or answer.result is not self._found.result:
            self._found = answer
            self._begin()


def _evaluated(found: Outcome, edited: EditedPlan) -> tuple[str, str]:
    result = adalloc.evaluate(found.problem, edited.plan(), strict=False)
    sentence = loss_sentence(found.result, result, kind_of(found.problem).value_name, Money(found.problem.currency))
    return sentence, section_html(content_of(result))
