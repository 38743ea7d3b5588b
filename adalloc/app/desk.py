"""One tab's state: what the user has entered, how that was read, and its plan. It knows nothing of the page."""

import os
import threading
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import adalloc
from adalloc.api.loading import class_of, find_example
from adalloc.api.result import Result, content_of
from adalloc.app.jobs import DRAWING, Job
from adalloc.app.reading import Reading, read
from adalloc.instances.drafts.draft import Draft
from adalloc.instances.drafts.opening import draft_from_example
from adalloc.instances.drafts.starts import WHOLE, started
from adalloc.instances.drafts.uploads import with_uploads, with_uploads_of
from adalloc.instances.errors import AdallocError, cautions
from adalloc.instances.files.held_file import HeldFile
from adalloc.instances.problem import Problem
from adalloc.kinds import kind_of
from adalloc.reporting.failures import failure_text
from adalloc.reporting.forms.advice import text_in_a_form
from adalloc.reporting.forms.concerns import Concern, concern_of
from adalloc.reporting.page import section_html
from adalloc.reporting.runs.scenarios import Scenario

Stage = Literal["idle", "reading", "solving", "drawing"]


class Message(NamedTuple):
    text: str
    is_error: bool = True
    concern: Concern | None = None


def message_for(failure: Exception, draft: Draft | None = None) -> Message:
    if not isinstance(failure, AdallocError) and os.environ.get("ADALLOC_TRACEBACK"):
        traceback.print_exception(failure)
    if not isinstance(failure, AdallocError) or draft is None:
        return Message(failure_text(failure))
    concern = concern_of(failure, draft)
    return Message(text_in_a_form(failure, draft, concern), concern=concern)


@dataclass(frozen=True)
class Outcome:
    draft: Draft
    problem: Problem
    result: Result
    html: str
    is_final: bool = False
    was_stopped: bool = False


class Kept(NamedTuple):
    scenario: Scenario
    start: str | None


class Desk:
    def __init__(self, draft: Draft | None = None) -> None:
        self.draft = draft or Draft(adalloc.ReachProblem)
        self.start = WHOLE if self.draft.keys else None  # what the user has
        self.opened = 0  # counts the problems, for what is laid out afresh for each
        self.time_limit: Any = None
        self.follows = False  # whether each change is solved
        self.kept: list[Kept] = []
        self.reading: Reading | None = None
        self.outcome: Outcome | None = None
        self.messages: list[Message] = []
        self.stage: Stage = "idle"
        self.job = Job()
        self.listener: Callable[[], None] = lambda: None
        self._put_aside: dict[str, Draft] = {}  # by start, so that a wrong click loses nothing
        self._bundled: set[HeldFile] = set()
        self._reading_turn = threading.Lock()

    @property
    def has_problem(self) -> bool:
        return bool(self.draft.keys if self.start == WHOLE else self.start and self.draft.files)

    @property
    def answer(self) -> Outcome | None:
        """The outcome, if it is final and is for the draft as it stands."""
        outcome = self.outcome
        return outcome if outcome is not None and outcome.is_final and outcome.draft is self.draft else None

    def about(self, concern: Concern) -> list[Message]:
        return [message for message in self.messages if message.concern == concern]

    def open(self, draft: Draft, start: str | None, follows: bool = False) -> None:
        """Another problem, of which nothing is known yet."""
        if self.start is not None and self.has_problem:
            self._put_aside[self.start] = self.draft
        self.start = start
        self.opened += 1
        self.follows = follows
        self.reading = self.outcome = None
        self.messages = []
        self.edit(draft)

    def open_example(self, name: str) -> None:
        draft = draft_from_example(find_example(name), class_of)
        self._bundled |= set(draft.files.values())
        self.open(draft, WHOLE)

    def _own_files(self) -> dict[str, HeldFile]:
        return {name: file for name, file in self.draft.files.items() if file not in self._bundled}

    def go_back(self, kept: Kept) -> None:
        draft = with_uploads_of(kept.scenario.draft, replace(self.draft, files=self._own_files()))
        self.open(draft, kept.start, follows=True)

    def choose(self, start: str) -> None:
        own = self._own_files()
        former = self._put_aside.get(start)
        if former is not None and (start == WHOLE or set(own.values()) <= set(former.files.values())):
            self.open(former, start)
        elif start == WHOLE:
            self.open(Draft(adalloc.ReachProblem, files=own), start)
        else:
            self.open(started(start, replace(self.draft, files=own), self.start), start)

    async def add(self, uploads: Mapping[str, bytes]) -> None:
        """The user's own files end an example. Opening them takes time, in which the user may go on typing."""
        if self._bundled & set(self.draft.files.values()) and self.draft.files.keys().isdisjoint(uploads):
            self.open(Draft(adalloc.ReachProblem), None)
        before = None
        while before is not self.draft:
            before = self.draft
            draft, is_new = await Job().run(with_uploads, before, self.start, uploads, class_of)
        if is_new:
            self.open(draft, WHOLE)
        else:
            self.edit(draft)

    def set(self, changes: Mapping[str, Any]) -> None:
        self.edit(self.draft.with_keys(changes))

    def solve(self) -> None:
        self.follows = True
        self.outcome = self.outcome and replace(self.outcome, is_final=False)
        self.edit(self.draft)

    def edit(self, draft: Draft) -> None:
        self.draft = draft
        self.rest()
        if self.has_problem:
            self.job = Job()
            self.stage = "reading"
            self.job.begin(self._work(self.job, draft))
        else:
            self.reading = self.outcome = None
            self.messages = []
        self.listener()

    def rest(self) -> None:
        self.job.drop()
        self.stage = "idle"

    async def _work(self, job: Job, draft: Draft) -> None:
        warnings: list[Message] = []
        try:
            self.reading = await job.run(read, draft, self.reading, turn=self._reading_turn)
            if (problem := self.reading.problem) is None:
                raise self.reading.failure or AssertionError
            warnings = [Message(note, False, concern_of(note, draft)) for note in cautions(problem.notes)]
            self.messages = warnings
            if self.follows:
                await self._search(job, draft, problem)
        except Exception as failure:
            self.messages = [message_for(failure, draft), *warnings]
            self.outcome = self.answer  # which a failure in its pictures must not take away
        self._enter("idle")

    async def _search(self, job: Job, draft: Draft, problem: Problem) -> None:
        """The first plan is no start for the search, which so gives just what `solve` gives."""
        self._enter("solving")
        kind = kind_of(problem)
        found = []
        for method in filter(None, (kind.quick_method, "auto")):
            try:
                found.append(await job.run(_outcome, draft, problem, method, self.time_limit))
            except adalloc.SolverError:  # where the quick method finds no plan, the search still may
                if method == "auto" and not (found and job.stop.is_set()):
                    raise
                continue
            self.outcome = found[-1]
            self.listener()
            if job.stop.is_set():
                break
        sign = -1 if kind.seeks_cost(problem) else 1
        best = max(reversed(found), key=lambda each: sign * each.result.value) if job.stop.is_set() else found[-1]
        self.outcome = replace(best, is_final=True, was_stopped=job.stop.is_set())
        self._enter("drawing")
        figures = await job.run(adalloc.figures, best.result, turn=DRAWING)
        html = await job.run(lambda: section_html(content_of(best.result), figures), turn=DRAWING)
        self.outcome = replace(self.outcome, html=html)

    def _enter(self, stage: Stage) -> None:
        self.stage = stage
        self.listener()


def _outcome(draft: Draft, problem: Problem, method: str, time_limit: float | None) -> Outcome:
    result = adalloc.solve(problem, method, time_limit=time_limit)
    return Outcome(draft, problem, result, section_html(content_of(result)))
