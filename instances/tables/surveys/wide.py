"""Wide tables, as surveys are: a row per customer, a column per channel, and perhaps other columns beside them."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from adalloc.instances import numerals
from adalloc.instances.arrays import Floats
from adalloc.instances.errors import Caution, InputError, Note, counted, listed_names, suggest
from adalloc.instances.tables.schema import fold
from adalloc.instances.tables.settings import Settings
from adalloc.instances.tables.surveys.answers import split_answers
from adalloc.instances.tables.surveys.item_headers import (
    PLAIN_WEIGHTS,
    Labels,
    channel_names,
    is_about_people,
    is_no_item,
    may_name_a_weight,
    names_a_weight,
)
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
from adalloc.instances.tables.totals import is_total, skip_totals, sums_the_others, total_rows

_SUMMARY = re.compile(r"(?i)reach.{0,4}|%|percent(?:age)?|share|count|frequency|base|n")
_ROWS = 'If the header takes several rows, set "header_rows".'
_ONLY = 'Name the channels with "only", as in only = ["Q5*"].'


class WideTable:
    def __init__(self, whole: Table, labels: Labels, settings: Settings, value: str) -> None:
        """`value` is the column that the cells become."""
        self._value = value
        self._labels = labels
        self._settings = settings
        self._names = channel_names(labels)
        columns = [str(position) for position in range(len(labels))]
        self._rows = replace(
            whole,
            cells=whole.cells.iloc[:, : len(labels)].set_axis(columns, axis=1).reset_index(drop=True),
            headers={column: name or str(int(column) + 1) for column, name in zip(columns, self._names, strict=True)},
            positions={column: int(column) for column in columns},
        )

    def edges(self) -> Table:
        settings = self._settings
        people = {ours: self._one_column(place) for ours, place in settings.columns.items()}
        every_row = self._rows
        filled = filled_rows(every_row.cells)
        self._rows = every_row.take(filled) if len(filled) < len(every_row) else every_row
        self._skip_summaries(people.get("customer", 0))
        listed = None if settings.only is None else [at for place in settings.only for at in self._columns(place)]
        named = [self._columns(place)[0] for place in settings.only or () if not re.search(r"[*?]", str(place))]
        people |= self._people(people, taken={*people.values(), *named})
        rest = dict.fromkeys(range(len(self._names)) if listed is None else listed)
        items = [at for at in rest if at not in people.values() and (self._names[at] or self._texts(at))]
        items = self._without_non_items(items, named)
        items = self._plain_items(items) if listed is None else items
        self._check_first_row(people.get("customer"))
        self._check_headers(items)
        if not people and len(filled) == len(self._rows) < len(every_row):
            self._count_empty_rows(every_row, items)
        columns = {ours: str(position) for ours, position in people.items()}
        if isinstance(settings.split, str):
            channels, ticks = split_answers(self._rows, list(map(str, items)), settings.split)
            return survey_edges(self._rows, columns, channels, ticks, {self._value: np.ones(len(ticks[0]))})
        chances = np.array([self._chances(position) for position in items]).reshape(len(items), len(self._rows))
        channels = [self._names[position] for position in items]
        if settings.yes is not None:
            check_some_chosen(self._rows, str(items[0]), chances.sum(), settings.yes)
            caution_of_unseen(self._rows, list(map(str, items)), settings.yes)
        if listed is None:
            self._caution_of_one_choice(channels, chances)
        self._rows.note(
            f"{self._rows.origin} has {counted(len(items), 'channel')}: {listed_names(channels, 12)}.",
            "channels_found",
            channels=channels,
        )
        channel, row = np.nonzero(chances)
        return survey_edges(self._rows, columns, channels, (channel, row), {self._value: chances[channel, row]})

    def _texts(self, position: int) -> list[str]:
        """Its distinct answers."""
        return list(self._rows.names(str(position), blank_ok=True, compares=False)[1])

    def _columns(self, place: str | int) -> list[int]:
        """By position, by a header in any of its rows, or else by a pattern."""
        if not isinstance(place, str):
            if 1 <= place <= len(self._names):
                return [int(place) - 1]
            raise InputError(
                f"{self._rows.origin} has no column {place}. Positions run from 1 to {len(self._names)}.",
                code="missing_column",
                at=self._rows.origin,
                column=place,
            )
        headers = [{*map(fold, labels), fold(name)} for labels, name in zip(self._labels, self._names, strict=True)]
        pattern = fold(place).replace("[", "[[]")
        found = [at for at, own in enumerate(headers) if fold(place) in own]
        found = found or [at for at, own in enumerate(headers) if any(fnmatchcase(each, pattern) for each in own)]
        if not found:
            known = [label for labels in self._labels for label in labels]
            raise InputError(
                f'{self._rows.origin}, column "{place}": no such column.{suggest(place, known)} {_ROWS}',
                code="missing_column",
                at=self._rows.origin,
                column=place,
            )
        return found

    def _one_column(self, place: str | int) -> int:
        found = self._columns(place)
        if len(found) > 1:
            raise InputError(
                f'{self._rows.origin}, column "{place}": the header appears {len(found)} times.',
                code="repeated_header",
                at=self._rows.origin,
                column=place,
            )
        return found[0]

    def _skip_summaries(self, position: int) -> None:
        """A respondent who is called Total has answers like the others'."""
        rows = self._rows
        labelled = total_rows(rows.cells[str(position)])
        if len(rows) > 2 and _SUMMARY.fullmatch(cell_text(rows.cells.iloc[-1, position])):
            labelled = np.union1d(labelled, [len(rows) - 1])
        if not len(labelled):
            return
        answers = rows.cells.drop(columns=str(position))
        usual = {"", "0", "1", *map(cell_text, set(answers.drop(index=labelled).to_numpy().ravel().tolist()))}
        odd = [row for row in labelled if set(map(cell_text, answers.iloc[row])) - usual or sums_the_others(rows, row)]
        self._rows = skip_totals(rows, odd, [cell_text(rows.cells.iloc[row, position]) for row in odd])

    def _count_empty_rows(self, every_row: Table, items: list[int]) -> None:
        """Where a blank is a No, and no other column shows a respondent, an empty row is one who ticked nothing."""
        codes = (self._rows.names(column, blank_ok=True, compares=False)[0] for column in self._rows.cells)
        always_filled = {position for position, own in enumerate(codes) if (own >= 0).all()}
        if always_filled < set(items):
            empty = counted(len(every_row) - len(self._rows), "empty row")
            doubt = f"{empty} counted as respondents who ticked nothing. Delete any that are not."
            every_row.caution(
                f"{every_row.origin}: {doubt}", "empty_rows_counted", count=len(every_row) - len(self._rows)
            )
            self._rows = every_row

    def _people(self, given: dict[str, int], taken: set[int]) -> dict[str, int]:
        """The columns of ids, weights and segments that the user did not name."""
        found = {}
        tests = {"weight": self._is_weight, "segment": lambda at: fold(self._names[at]) == "segment"}
        for ours, test in (tests | {"customer": self._is_id}).items():
            fitting = [at for at in range(len(self._names)) if ours not in given and at not in taken and test(at)]
            fitting.sort(key=lambda at: fold(self._names[at]) not in PLAIN_WEIGHTS)
            if ours == "weight" and len(fitting) > 1:
                doubt = f"{listed_names([self._names[at] for at in fitting])} look like weights, and the first is used."
                self._rows.caution(
                    f'{self._rows.origin}: {doubt} Set columns = {{ weight = "..." }}.',
                    "several_weights",
                    column=self._names[fitting[0]],
                )
            if fitting:
                found[ours] = fitting[0]
                taken = taken | {fitting[0]}
        return found

    def _is_weight(self, position: int) -> bool:
        """An item may be called Weight, or Weight loss, and then it holds ticks or ratings."""
        name = self._names[position]
        if not may_name_a_weight(name):
            return False
        texts = self._texts(position)
        decimal = self._rows.decimal or numerals.evident_decimal(texts) or "."
        values = {value for text in texts if (value := numerals.parse(text, decimal)) is not None}
        if not values or values in ({0.0, 1.0}, {0.0}):
            return False
        is_scale = self._settings.yes is not None and all(value % 1 == 0 and value <= 11 for value in values)
        if fold(name) in PLAIN_WEIGHTS or is_scale:
            return fold(name) in PLAIN_WEIGHTS
        return max(values) > 1 or (names_a_weight(name) and values != {1.0} and self._has_only_fractions_at(position))

    def _has_only_fractions_at(self, position: int) -> bool:
        others = (text for at in range(len(self._names)) if at != position for text in self._texts(at))
        return not any(re.fullmatch(r"0?[.,]\d*[1-9]\d*|.*%", text) for text in others)

    def _is_id(self, position: int) -> bool:
        if any(map(is_id_header, self._labels[position])) or (position == 0 and not self._names[0]):
            return position == 0 or len(self._texts(position)) == len(self._rows)
        mark = self._settings.split
        if position > 0 or len(self._texts(0)) < len(self._rows) or (mark and str(mark) in "".join(self._texts(0))):
            return False
        if self._settings.yes is not None and all(text.isdecimal() and int(text) <= 10 for text in self._texts(0)):
            return self._texts(0) == [str(number + 1) for number in range(len(self._rows))]  # or else a rating
        if self._settings.yes is not None and chosen(self._rows, "0", self._settings.yes).any():
            return all(map(str.isdecimal, self._texts(0)))
        is_named_row = len(self._rows) == 1 and self._texts(0) == ["1"]
        return is_named_row or tick_chances(self._rows, "0", self._labels[0]) is None

    def _check_first_row(self, position: int | None) -> None:
        """Under `yes` or `split`, a second row of the header would pass for a respondent."""
        if position is None or not len(self._rows):
            return
        first = cell_text(self._rows.cells.iloc[0, position])
        takes_any_answer = self._settings.yes is not None or isinstance(self._settings.split, str)
        if not first or (takes_any_answer and is_id_header(first)):
            fault = f'"{first}" is no id.' if first else "the cell is empty."
            raise self._rows.error(0, str(position), f"{fault} {_ROWS}", "not_an_id")

    def _without_non_items(self, items: list[int], named: list[int]) -> list[int]:
        """Unless the user named them. A brand may be called Total, but then it is not the others' sum."""
        unnamed = [at for at in items if at not in named]
        dropped = [at for at in unnamed if is_no_item(self._names[at], self._labels[at])]
        for position in (at for at in unnamed if is_total(self._names[at]) and len(items) > 2):
            with suppress(InputError):
                values = {at: self._rows.numbers(str(at), 0.0) for at in items if at not in dropped}
                if np.allclose(2 * values[position], sum(values.values())):
                    dropped.append(position)
        if dropped:
            names = listed_names([self._names[at] for at in dropped])
            self._rows.note(
                f"{self._rows.origin}: columns that are no channels were ignored: {names}.",
                "not_channels",
                columns=[self._names[at] for at in dropped],
            )
        return [at for at in items if at not in dropped]

    def _other_questions(self, items: list[int]) -> list[int]:
        """With `split`, those that never have several answers, and share none with those that do."""
        mark = self._settings.split
        if not isinstance(mark, str):
            return [at for at in items if is_about_people(self._names[at], self._settings.yes is not None)]
        lists = [at for at in items if any(mark in text for text in self._texts(at))]
        answers = {piece.strip() for at in lists for text in self._texts(at) for piece in text.split(mark)}
        return [at for at in items if lists and at not in lists and answers.isdisjoint(self._texts(at))]

    def _plain_items(self, items: list[int]) -> list[int]:
        """Without `only`, dates are left out, and nothing else may stand beside the items."""
        origin = self._rows.origin
        dates = [at for at in items if self._is_date(at)]
        if dates:
            self._rows.notes.append(
                Note(
                    f"{origin}: dates were ignored: {listed_names([self._names[at] for at in dates])}.",
                    "dates_ignored",
                    at=origin,
                    columns=[self._names[at] for at in dates],
                )
            )
        items = [at for at in items if at not in dates]
        if others := [self._names[at] for at in self._other_questions(items)]:
            raise InputError(
                f"{origin}: {listed_names(others)} would be bought as channels. {_ONLY}",
                code="other_questions",
                at=origin,
                columns=others,
            )
        for position in items:
            name = self._names[position]
            if self._settings.yes is not None and len(self._texts(position)) > 15:
                raise InputError(
                    f'{origin}, column "{name}": it has too many answers for a scale. {_ONLY}',
                    code="too_many_answers",
                    at=origin,
                    column=name,
                )
            if fold(name) == "weight":
                advice = 'If it holds weights, set columns = { weight = "' + name + '" }.'
                self._rows.notes.append(
                    Caution(
                        f'{origin}: "{name}" counts as a channel. {advice}', "weight_as_channel", at=origin, column=name
                    )
                )
        return items

    def _is_date(self, position: int) -> bool:
        if self._rows.cells[str(position)].dtype.kind in "iufb":
            return False
        texts = self._texts(position)
        return bool(texts) and all(map(numerals.is_time, texts))

    def _check_headers(self, items: list[int]) -> None:
        origin = self._rows.origin
        if not items:
            raise InputError(f"{origin}: a wide table needs a column for each channel.", code="no_channels", at=origin)
        counts = Counter(self._names[position] for position in items)
        for position in items:
            if not self._names[position] or counts[self._names[position]] > 1:
                raise InputError(
                    f"{origin}, column {position + 1}: each channel needs a header of its own. If the header takes "
                    'several rows, set "header_rows". If the column is no channel, name those that are with "only".',
                    code="missing_header",
                    at=origin,
                    column=position + 1,
                )

    def _chances(self, position: int) -> Floats:
        column = str(position)
        if self._settings.yes is not None:
            return chosen(self._rows, column, self._settings.yes)
        chances = tick_chances(self._rows, column, self._labels[position])
        if chances is None and self._value == "visits":
            return self._rows.numbers(column, 0.0)
        if chances is None:
            row, answer = odd_answer(self._rows, column)
            raise self._rows.error(
                row,
                column,
                f'"{answer}" is no tick and no probability. {self._advice(position, row)}',
                "not_a_tick",
                value=answer,
            )
        if (word := doubtful_label(self._rows, column, self._labels[position])) is not None:
            doubt = f'column "{self._names[position]}": "{word}" counts as a tick. If it is none, set "yes" or "only".'
            self._rows.caution(
                f"{self._rows.origin}, {doubt}", "doubtful_ticks", column=self._names[position], value=word
            )
        return chances

    def _advice(self, position: int, row: int) -> str:
        texts = self._texts(position)
        numbers = [numerals.parse(text, numerals.evident_decimal(texts) or ".") for text in texts]
        known = [number for number in numbers if number is not None]
        if len(known) == len(texts) and all(number % 1 == 0 and number <= 11 for number in known):
            advice = "For a code or a rating, list the answers that count, as in yes = [1] or yes = [4, 5]."
        elif len(known) == len(texts):
            advice = 'Write a percentage with its sign. For weights or ids, set "columns".'
        elif row < 2 and len(known) >= len(texts) - 2 and known:
            advice = _ROWS
        elif any(re.search(r"[;|,]", text) for text in texts):
            advice = 'For several answers in a cell, set "split". For a scale in words, set "yes".'
        else:
            advice = 'For a scale in words, set "yes". If the header takes several rows, set "header_rows".'
        return f'{advice} If the column is no channel, name those that are with "only".'

    def _caution_of_one_choice(self, channels: list[str], chances: Floats) -> None:
        """Flags like region_north and region_south, of which everyone has one, describe people."""
        stems = [re.sub(r"[\s_.:=-]+[^\s_.:=-]*$", "", name) for name in channels]
        for stem, count in Counter(stems).items():
            members = [at for at, own in enumerate(stems) if own == stem]
            if 1 < count < len(channels) and len(self._rows) > 5 and (chances[members].sum(axis=0) == 1).all():
                names = listed_names([channels[at] for at in members])
                doubt = f"{names} count as channels, though each customer has exactly one of them."
                self._rows.caution(f"{self._rows.origin}: {doubt} {_ONLY}", "doubtful_channel")
