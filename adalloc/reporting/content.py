"""All that a page or the terminal says, in its order: the decision, the tables, the assumptions and the method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from adalloc.instances.errors import Caution, Note, cautions
from adalloc.instances.problem import Problem
from adalloc.reporting import advice
from adalloc.reporting.assumptions import key_sentences, limits_exhibit, settings_text
from adalloc.reporting.digits import amount
from adalloc.reporting.money import Money
from adalloc.reporting.privacy import safe_versions, safe_without_problem
from adalloc.reporting.record import Record
from adalloc.reporting.summary import GAP_MEANING, Exhibit, KeyFigure, Summary
from adalloc.reporting.wording import answer, bound_sentences, gap_figures, has_gap, proof, stop_sentences

_OWN_MODEL = "The plan also keeps the constraints of your own Pyomo model. Any plan that it is compared with need not."
_EXPLAINED_GAP = 1e-4  # a narrower one counts as a proof


@dataclass(frozen=True)
class Content:
    title: str  # the question
    answer: Sequence[str]  # the first is the headline
    exhibits: Sequence[Exhibit]
    notes: Sequence[Note]
    method: Sequence[str]
    assumptions: Sequence[str] = ()
    limits: Exhibit | None = None
    key_figures: Sequence[KeyFigure] = ()
    heading: str | None = None  # the user's own title
    money: Money = field(default_factory=Money)

    @property
    def warnings(self) -> tuple[str, ...]:
        return cautions(self.notes)

    @property
    def routine_notes(self) -> list[Note]:
        """Warnings have a place of their own, and advice is shown with the method."""
        return [note for note in self.notes if not isinstance(note, Caution) and note.code != advice.CODE]


def result_content(problem: Problem | None, result: Record, summary: Summary) -> Content:
    how = "Evaluated" if result.method == "evaluate" else f'Found by the method "{result.method}"'
    how += f" with {settings_text(result._options)}" if result._options else ""
    size = "" if problem is None else f", for {problem.describe()}"
    money = Money(None if problem is None else problem.currency)
    is_broken = result.status == "infeasible"
    return Content(
        title=summary.title,
        answer=[f"This plan breaks a rule. {summary.answer[0]}", *summary.answer[1:]] if is_broken else summary.answer,
        exhibits=summary.exhibits,
        notes=result.notes,
        assumptions=[
            *summary.assumptions,
            *([_OWN_MODEL] if "model" in result._options else []),
            *([] if problem is None else key_sentences(problem)),
        ],
        limits=limits_exhibit(summary.limits, money) if summary.limits else None,
        key_figures=summary.key_figures,
        heading=None if problem is None else problem.title,
        money=money,
        method=[
            f"{how} in {result.seconds:.2f} s{size}.",
            *(stop_sentences(result) if result.gap is None or has_gap(result) else []),
            *summary.method,
            *gap_meanings(result.gap, summary.gap_meaning),
            *(note for note in result.notes if note.code == advice.CODE),
        ],
    )


def gap_meanings(gap: float | None, meaning: str = GAP_MEANING) -> list[str]:
    return [meaning] if meaning and gap is not None and gap > _EXPLAINED_GAP else []


def saved_summary(result: Record, question: str, value_name: str) -> Summary:
    """What can be said of a result without its problem."""
    is_cost = value_name == "cost"
    sentences = ["This is a proved equilibrium."] if result.status == "equilibrium" else proof(result, is_cost)
    return Summary(
        title=question,
        answer=answer(f"{value_name.capitalize()}: {amount(result.value)}.", sentences),
        exhibits=[Exhibit("Plan", result.plan)],
        assumptions=["This result was loaded without its problem. Evaluate it on the problem to see all figures."],
        method=bound_sentences(result, "{}", not is_cost),
        key_figures=[KeyFigure(value_name, amount(result.value)), *gap_figures(result)],
    )


def texts_of(content: Content) -> list[str]:
    """Those that may quote the user's tables."""
    return [*content.notes, *content.assumptions, *content.method]


def with_versions(content: Content, versions: Mapping[str, str]) -> Content:
    """Each of these texts gives way to its other version. A warning stays a warning."""

    def other(text: str) -> str:
        for old, new in versions.items():
            text = text.replace(old, new)
        return text

    return replace(
        content,
        notes=[note.with_text(other(note)) for note in content.notes],
        assumptions=list(map(other, content.assumptions)),
        method=list(map(other, content.method)),
    )


def to_send_on(content: Content, result: Record) -> Content:
    if result._problem is None:
        return with_versions(content, safe_without_problem(content.notes, set(result.plan.to_numpy().ravel())))
    return with_versions(content, safe_versions(result._problem, texts_of(content)))
