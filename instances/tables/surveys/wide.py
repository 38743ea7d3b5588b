"""Wide tables, as surveys are: a row per customer, a column per channel, and perhaps other columns beside them."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import counted, listed_names
from adalloc.instances.tables.adjustments.durations import visits_in
from adalloc.instances.tables.adjustments.selection import selected
from adalloc.instances.tables.rows.totals import skip_totals, sums_the_others, total_rows
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.answers import split_answers, without_non_answers
from adalloc.instances.tables.surveys.columns import ONLY_ADVICE, ROWS_ADVICE, WideColumns
from adalloc.instances.tables.surveys.item_headers import Labels
from adalloc.instances.tables.surveys.items import (
    caution_of_constant,
    caution_of_unlisted_counts,
    check_headers,
    check_unmerged,
    note_unlisted,
    plain_items,
    without_non_items,
    without_tested,
)
from adalloc.instances.tables.surveys.patterns import listed_columns
from adalloc.instances.tables.surveys.people import people_columns
from adalloc.instances.tables.surveys.qualtrics import without_test_responses
from adalloc.instances.tables.surveys.respondents import filled_rows, is_id_header, survey_edges
from adalloc.instances.tables.surveys.scores import Threshold
from adalloc.instances.tables.surveys.ticks import (
    caution_of_unseen,
    check_some_chosen,
    chosen,
    doubtful_label,
    odd_answer,
    tick_chances,
)
from adalloc.instances.tables.surveys.unasked import note_unasked
from adalloc.instances.tables.table import Table, cell_text

_SUMMARY = re.compile(r"(?i)reach.{0,4}|%|percent(?:age)?|share|count|frequency|base|n")


class WideTable:
    def __init__(self, whole: Table, labels: Labels, settings: Settings, value: str) -> None:
        """`value` is the column that the cells become."""
        self._value = value
        self._settings = settings
        self._columns = WideColumns(whole, labels)
        self._threshold = None if settings.above is None else Threshold.of(settings.above, self._columns)

    def edges(self) -> Table:
        columns = self._columns
        settings = self._settings
        people = {ours: columns.one(place) for ours, place in settings.columns.items()}
        every_row = columns.rows
        filled = filled_rows(every_row.cells)
        if len(filled) < len(every_row):
            columns.rows = every_row.take(filled)
        self._skip_summaries(people.get("customer", 0))
        tested = {name: self._tested_column(name, people) for name in settings.where}
        if tested:
            columns.rows = selected(columns.rows, tested, settings)
        columns.rows = without_test_responses(columns.rows, columns.labels, tested.values())
        items = self._items(people, tested)
        self._check_first_row(people.get("customer"))
        check_headers(columns, items)
        if not people and not tested and len(filled) == len(columns.rows) < len(every_row):
            self._count_empty_rows(every_row, items)
        about = {ours: str(position) for ours, position in people.items()}
        if isinstance(settings.split, str):
            channels, ticks = split_answers(map(columns.answers, items), settings.split, self._value == "visits")
            channels, ticks = without_non_answers(columns.rows, channels, ticks, settings.rename)
            edges = survey_edges(columns.rows, about, channels, ticks, {self._value: np.ones(len(ticks[0]))})
        else:
            edges = self._edges_of_items(items, about)
        listed = listed_names([columns.rows.headers[str(position)] for position in items], 3)
        return replace(edges, columns_used={**(edges.columns_used or {}), "channels": listed})

    def _tested_column(self, name: str, people: dict[str, int]) -> int:
        if self._columns.has(name):
            return self._columns.one(name)
        return people[name] if name in people else self._columns.one(int(name) if name.isdecimal() else name)

    def _items(self, people: dict[str, int], tested: dict[str, int]) -> list[int]:
        """The columns that are channels. Adds to `people` the ids, weights and segments that it finds."""
        columns = self._columns
        settings = self._settings
        anchors = set() if self._threshold is None or self._threshold.anchor is None else {self._threshold.anchor}
        listed = listed_columns(columns, settings.only or ())
        named = {columns.find(place)[0] for place in settings.only or () if not re.search(r"[*?]", str(place))}
        people |= people_columns(columns, settings, people, taken={*people.values(), *named, *anchors})
        others = {*people.values(), *anchors}
        rest = dict.fromkeys(listed or range(len(columns.names)))
        items = [at for at in rest if at not in others and (columns.names[at] or columns.texts(at))]
        items = without_non_items(columns, items, named)
        if listed:
            used = {*listed, *others, *tested.values()}
            note_unlisted(columns, used)
            if isinstance(settings.split, str) and "weight" not in people:
                caution_of_unlisted_counts(columns, used)
            return items
        return plain_items(columns, settings, without_tested(columns, settings, items, tested))

    def _edges_of_items(self, items: list[int], about: dict[str, str]) -> Table:
        columns = self._columns
        settings = self._settings
        rows = columns.rows
        check_unmerged(columns, items, settings.rename)
        if self._threshold is not None:
            chances = self._threshold.ticks(columns, items)
            rows = replace(rows, applied=rows.applied | {"above"})
        else:
            chances = np.array([self._chances(position) for position in items]).reshape(len(items), len(rows))
        channels = [columns.names[position] for position in items]
        if settings.yes is not None:
            check_some_chosen(rows, str(items[0]), chances.sum(), settings.yes)
            caution_of_unseen(rows, chain.from_iterable(map(columns.texts, items)), settings.yes)
        if settings.only is None:
            self._caution_of_one_choice(channels, chances)
            caution_of_constant(columns, items, chances)
        note_unasked(columns, items, chances)
        new_names = [settings.rename.get(name, name) for name in channels]
        text = f"{rows.origin} has {counted(len(items), 'channel')}: {listed_names(new_names, 12)}."
        rows.note(text, "channels_found", channels=new_names)
        channel, row = np.nonzero(chances)
        return survey_edges(rows, about, channels, (channel, row), {self._value: chances[channel, row]})

    def _skip_summaries(self, position: int) -> None:
        """A respondent who is called Total has answers like the others'."""
        rows = self._columns.rows
        labelled = total_rows(rows.cells[str(position)])
        if len(rows) > 2 and _SUMMARY.fullmatch(cell_text(rows.cells.iloc[-1, position])):
            labelled = np.union1d(labelled, [len(rows) - 1])
        if not len(labelled):
            return
        answers = rows.cells.drop(columns=str(position))
        usual = {"", "0", "1", *map(cell_text, set(answers.drop(index=labelled).to_numpy().ravel().tolist()))}
        odd = [row for row in labelled if set(map(cell_text, answers.iloc[row])) - usual or sums_the_others(rows, row)]
        self._columns.rows = skip_totals(rows, odd, [cell_text(rows.cells.iloc[row, position]) for row in odd])

    def _count_empty_rows(self, every_row: Table, items: list[int]) -> None:
        """Where a blank is a No, and no other column shows a respondent, an empty row is one who ticked nothing."""
        always_filled = {at for at in range(len(self._columns.names)) if (self._columns.answers(at).codes >= 0).all()}
        if always_filled < set(items):
            empty = counted(len(every_row) - len(self._columns.rows), "empty row")
            doubt = f"{empty} counted as respondents who ticked nothing. Delete any that are not."
            every_row.caution(
                f"{every_row.origin}: {doubt}", "empty_rows_counted", count=len(every_row) - len(self._columns.rows)
            )
            self._columns.rows = every_row

    def _check_first_row(self, position: int | None) -> None:
        """Under `yes` or `split`, a second row of the header would pass for a respondent."""
        if position is None or not len(self._columns.rows):
            return
        first = cell_text(self._columns.rows.cells.iloc[0, position])
        takes_any_answer = self._settings.yes is not None or isinstance(self._settings.split, str)
        if not first or (takes_any_answer and is_id_header(first)):
            fault = f'"{first}" is no id.' if first else "the cell is empty."
            raise self._columns.rows.error(0, str(position), f"{fault} {ROWS_ADVICE}", "not_an_id")

    def _chances(self, position: int) -> Floats:
        column = str(position)
        if self._settings.yes is not None:
            return chosen(self._columns.answers(position), self._settings.yes)
        chances = tick_chances(self._columns, position)
        if chances is None and self._value == "visits":
            return visits_in(self._columns.rows, column, 0.0)
        if chances is None:
            row, answer = odd_answer(self._columns.rows, column)
            raise self._columns.rows.error(
                row,
                column,
                f'"{answer}" is no tick and no probability. {self._advice(position, row)}',
                "not_a_tick",
                value=answer,
            )
        if (word := doubtful_label(self._columns, position)) is not None:
            name = self._columns.names[position]
            doubt = f'column "{name}": "{word}" counts as a tick. If it is none, set "yes" or "only".'
            self._columns.rows.caution(
                f"{self._columns.rows.origin}, {doubt}", "doubtful_ticks", column=name, value=word
            )
        return chances

    def _advice(self, position: int, row: int) -> str:
        texts = self._columns.texts(position)
        decimal = numerals.evident_decimal(texts) or "."
        numbers = [numerals.parse(text, decimal) for text in texts]
        known = [number for number in numbers if number is not None]
        if len(known) == len(texts) and all(number % 1 == 0 and number <= 11 for number in known):
            advice = "For a code or a rating, list the answers that count, as in yes = [1] or yes = [4, 5]."
        elif len(known) == len(texts):
            advice = 'Write a percentage with its sign. For scores, set "above". For weights or ids, set "columns".'
        elif row < 2 and len(known) >= len(texts) - 2 and known:
            advice = ROWS_ADVICE
        elif any(re.search(r"[;|,]", text) for text in texts):
            advice = 'For several answers in a cell, set "split". For a scale in words, set "yes".'
        else:
            advice = 'For a scale in words, set "yes". If the header takes several rows, set "header_rows".'
        return f'{advice} If the column is no channel, name those that are with "only".'

    def _caution_of_one_choice(self, channels: list[str], chances: Floats) -> None:
        """Flags like region_north and region_south, of which everyone has one, describe people."""
        by_stem = defaultdict(list)
        for at, name in enumerate(channels):
            by_stem[re.sub(r"[\s_.:=-]+[^\s_.:=-]*$", "", name)].append(at)
        for members in by_stem.values():
            if (
                1 < len(members) < len(channels)
                and len(self._columns.rows) > 5
                and (chances[members].sum(axis=0) == 1).all()
            ):
                names = listed_names([channels[at] for at in members])
                doubt = f"{names} count as channels, though each customer has exactly one of them."
                self._columns.rows.caution(f"{self._columns.rows.origin}: {doubt} {ONLY_ADVICE}", "doubtful_channel")
