"""Step 4: a few plans side by side."""

from functools import partial

from nicegui import ui

from adalloc.api.result import summary_of
from adalloc.app.desk import Desk, Kept, Outcome
from adalloc.app.widgets import box, button, hint, refilled, report
from adalloc.instances.drafts.draft import Draft
from adalloc.kinds import kind_of
from adalloc.reporting.forms import words
from adalloc.reporting.page import exhibit_html
from adalloc.reporting.runs.scenarios import Scenario, scenario_exhibits

_MOST = 6


def _scenario(outcome: Outcome, name: str) -> Scenario:
    result = outcome.result
    return Scenario(name, outcome.draft, result, summary_of(result), kind_of(outcome.problem).value_name_of(result))


def _is_same(one: Draft, other: Draft) -> bool:
    used = [source.file for source in one.used_sources().values()]
    return one.keys == other.keys and all(one.files.get(name) is other.files.get(name) for name in used)


def _unkept(desk: Desk) -> Outcome | None:
    answer = desk.answer
    return None if answer is None or any(_is_same(each.scenario.draft, answer.draft) for each in desk.kept) else answer


def keep(desk: Desk, wish: str = "") -> None:
    """Under the name that is wished for, unless that is empty or taken."""
    answer = _unkept(desk)
    if answer is None or len(desk.kept) >= _MOST:
        return
    taken = {"", words.CURRENT, *(each.scenario.name for each in desk.kept)}
    names = (wish.strip(), *(words.scenario_name(number, wish.strip()) for number in range(1, _MOST + 2)))
    desk.kept.append(Kept(_scenario(answer, next(name for name in names if name not in taken)), desk.start))


class ScenariosView:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._shown: list[object] | None = None
        with box("controls"):
            self._name = ui.input(words.SCENARIO_NAME).props("dense outlined stack-label maxlength=40")
            self._keep = button(words.KEEP, self._add)
        self._hint = hint()
        self._list = box()
        self._tables = box("scenarios stack")

    def _add(self) -> None:
        keep(self._desk, self._name.value or "")
        self._name.value = ""
        self.show()

    def _remove(self, kept: Kept) -> None:
        self._desk.kept = [each for each in self._desk.kept if each is not kept]
        self.show()

    def show(self) -> None:
        desk = self._desk
        answer = _unkept(desk)
        is_full = len(desk.kept) >= _MOST
        self._keep.enabled = answer is not None and not is_full
        self._hint.text = words.too_many_scenarios(_MOST) if is_full else "" if desk.kept else words.NO_SCENARIOS
        shown: list[object] = [answer and answer.result, *(each.scenario.result for each in desk.kept)]
        if shown == self._shown:
            return
        self._shown = shown
        with refilled(self._list):
            for kept in desk.kept:
                with box("controls"):
                    ui.label(kept.scenario.name).classes("question")
                    button(words.RESTORE, partial(desk.go_back, kept)).props("dense flat")
                    button(words.REMOVE, partial(self._remove, kept)).props("dense flat")
        scenarios = [each.scenario for each in desk.kept]
        scenarios += [_scenario(answer, words.CURRENT)] if answer is not None and scenarios else []
        with refilled(self._tables):
            for exhibit in scenario_exhibits(scenarios) if scenarios else ():
                ui.label(exhibit.title).classes("question")
                report().content = exhibit_html(exhibit)
