"""Wide tables, as surveys are: a row per customer, a column per channel, and perhaps other columns beside them."""

import re
from collections import defaultdict
from itertools import chain

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import counted, listed_names
from adalloc.instances.tables.durations import visits_in
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.answers import split_answers
from adalloc.instances.tables.surveys.columns import ONLY_ADVICE, ROWS_ADVICE, WideColumns
from adalloc.instances.tables.surveys.item_headers import Labels
from adalloc.instances.tables.surveys.items import check_headers, note_unlisted, plain_items, without_non_items
from adalloc.instances.tables.surveys.people import people_columns
from adalloc.instances.tables.surveys.respondents import filled_rows, is_id_header, survey_edges
from adalloc.instances.tables.surveys.ticks import (
    caution_of_unseen,
    check_some_chosen,
    chosen,
    doubtful_label,
    odd_answer,
    tick_chances,
)
from adalloc.instances.tables.table import Table, cell_text
from adalloc.instances.tables.totals import skip_totals, sums_the_others, total_rows

_SUMMARY = re.compile(r"(?i)reach.{0,4}|%|percent(?:age)?|share|count|frequency|base|n")


class WideTable:
    def __init__(self, whole: Table, labels: Labels, settings: Settings, value: str) -> None:
        """`value` is the column that the cells become."""
        self._value = value
        self._settings = settings
        self._columns = WideColumns(whole, labels)

    def edges(self) -> Table:
        settings = self._settings
        people = {ours: self._columns.one(place) for ours, place in settings.columns.items()}
        every_row = self._columns.rows
        filled = filled_rows(every_row.cells)
        if len(filled) < len(every_row):
            self._columns.rows = every_row.take(filled)
        self._skip_summaries(people.get("customer", 0))
        listed = None if settings.only is None else [at for place in settings.only for at in self._columns.find(place)]
        named = {self._columns.find(place)[0] for place in settings.only or () if not re.search(r"[*?]", str(place))}
        people |= people_columns(self._columns, settings, people, taken={*people.values(), *named})
        rest = dict.fromkeys(range(len(self._columns.names)) if listed is None else listed)
        items = [
            at for at in rest if at not in people.values() and (self._columns.names[at] or self._columns.texts(at))
        ]
        if listed is not None:
            note_unlisted(self._columns, {*listed, *people.values()})
        items = without_non_items(self._columns, items, named)
        items = plain_items(self._columns, settings, items) if listed is None else items
        self._check_first_row(people.get("customer"))
        check_headers(self._columns, items)
        if not people and len(filled) == len(self._columns.rows) < len(every_row):
            self._count_empty_rows(every_row, items)
        columns = {ours: str(position) for ours, position in people.items()}
        if isinstance(settings.split, str):
            channels, ticks = split_answers(self._columns.rows, list(map(str, items)), settings.split)
            return survey_edges(self._columns.rows, columns, channels, ticks, {self._value: np.ones(len(ticks[0]))})
        chances = np.array([self._chances(position) for position in items]).reshape(len(items), len(self._columns.rows))
        channels = [self._columns.names[position] for position in items]
        if settings.yes is not None:
            check_some_chosen(self._columns.rows, str(items[0]), chances.sum(), settings.yes)
            caution_of_unseen(self._columns.rows, chain.from_iterable(map(self._columns.texts, items)), settings.yes)
        if listed is None:
            self._caution_of_one_choice(channels, chances)
        self._columns.rows.note(
            f"{self._columns.rows.origin} has {counted(len(items), 'channel')}: {listed_names(channels, 12)}.",
            "channels_found",
            channels=channels,
        )
        channel, row = np.nonzero(chances)
        return survey_edges(self._columns.rows, columns, channels, (channel, row), {self._value: chances[channel, row]})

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
            advice = 'Write a percentage with its sign. For weights or ids, set "columns".'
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
