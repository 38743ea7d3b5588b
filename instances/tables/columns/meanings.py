"""What a column that was not read may mean, and advice on it that is safe to follow.

A header only ever rules meanings out. Each meaning that is left is offered with what it would do, and only if the
column's cells would then be accepted.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from adalloc.instances import numerals

_SIGNS = "$€£¥₹"
_PER_THOUSAND = re.compile(
    r"\b(e?cpm|cpt|tkp|tcp)\b|\b(per|pro|par|por) (thousand|mille?|tausend|1 ?000|000|1k|k)\b|\b000\b"
)
_PER_POINT = re.compile(r"\b(cpp|cprp|cpgrp)\b|\b(per|pro|par|por) (rating )?(point|grp|trp|tvr|rating)s?\b")
_PER_ACTION = re.compile(r"\b(e?cpc|cpa|cpv|cpcv|cpl|cpi|cpe)\b|\bper (click|view|action|lead|install|conversion)\b")
_PRICE = re.compile(r"\b(costs?|prices?|rates?|tariff?s?|preise?|kosten|prix|co[uû]t|precio|coste|prezzo)\b")
_IN_ALL = re.compile(r"\b(spen[dt]|budget|total|investment|order|buy|booking|amount|value)\b")
_CURRENCY = re.compile(rf"[{_SIGNS}]|\b(usd|eur|gbp|chf)\b")
_LIMIT = re.compile(r"\b(min|max|minimum|maximum|capacity|caps?|limits?|inventory|avails|frequency)\b|\bmindest")
_CHARGE = re.compile(r"\b(fees?|discounts?|rebates?|rabatt|remise|descuento|commission|surcharges?|markup|tax|vat)\b")
_IMPRESSIONS = re.compile(r"\b(impressions?|imps|impr|views|contacts|grps?|frequency)\b")

PRICES = ("cost", "cpm", "cpp")
_COUNTS = ("minimum", "capacity")
EFFECTS = {
    "cost": "the price of one unit",
    "cpm": "the price of a thousand impressions",
    "cpp": "the price of one rating point in the target audience",
    "minimum": "a number of units that every plan must buy",
    "capacity": "the most units that a plan may buy",
    "probability": "the chance that the edge exposes, from 0 to 1",
    "weight": "how much each customer counts",
}


class Column(NamedTuple):
    header: str
    cells: Sequence[str] = ()  # the first filled ones

    @property
    def words(self) -> str:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", self.header).casefold().replace("/", " per ")
        return " ".join(re.findall(rf"[^\W_]+|[{_SIGNS}]", spaced))

    def says(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.search(self.words) for pattern in patterns)

    @property
    def is_money(self) -> bool:
        has_signs = any(sign in cell for cell in self.cells[:20] for sign in _SIGNS)
        return has_signs or self.says(_PRICE, _IN_ALL, _CURRENCY, _PER_THOUSAND, _PER_POINT, _PER_ACTION)

    @property
    def is_a_price(self) -> bool:
        return self.says(_PRICE, _PER_THOUSAND, _PER_POINT, _PER_ACTION)

    @property
    def is_a_term(self) -> bool:
        """Of a sale: a price, a charge or a limit."""
        return self.is_money or self.says(_LIMIT, _CHARGE)

    def numbers(self) -> list[float] | None:
        """None if some cell is no number."""
        parts = [numerals.split_scale(cell) for cell in self.cells if cell not in ("\u2013", "\u2014")]
        decimal = numerals.evident_decimal([text for text, _ in parts]) or "."
        values = []
        for text, scale in parts:
            if (value := numerals.parse(text, decimal)) is None:
                return None
            values.append(numerals.scaled(value, scale))
        return values

    def contradicts(self, meaning: str) -> bool:
        """Whether it says of itself that it is something else."""
        if meaning == "cost":
            return self.says(_PER_THOUSAND, _PER_POINT, _PER_ACTION, _LIMIT, _CHARGE) and not self._is_unit_fee
        if meaning == "cpm":
            return not self.says(_PER_THOUSAND) and self.says(_PER_POINT, _PER_ACTION, _LIMIT, _CHARGE, _IN_ALL)
        if meaning == "cpp":
            return not self.says(_PER_POINT)
        if meaning in _COUNTS:
            return self.is_money or self.says(_IMPRESSIONS)
        return False

    @property
    def _is_unit_fee(self) -> bool:
        return self.words in ("fee", "fees")  # as a spot's price is sometimes called

    def would_be_accepted_as(self, meaning: str) -> bool:
        if meaning not in EFFECTS:
            return True
        values = self.numbers()
        if values is None or min(values, default=0) < 0:
            return False
        if meaning == "probability":
            return max(values, default=0) <= (100 if "%" in self.header else 1)
        return meaning not in _COUNTS or all(value.is_integer() for value in values)


def columns_setting(mapped: Mapping[str, str | int]) -> str:
    entries = (
        f'{ours} = "{theirs}"' if isinstance(theirs, str) else f"{ours} = {theirs}" for ours, theirs in mapped.items()
    )
    return f"columns = {{ {', '.join(entries)} }}"


def advice_on(
    column: Column,
    guess: str,
    open_columns: Collection[str],
    mapped: Mapping[str, str | int],
    place: str | int | None = None,
) -> str:
    """`guess` is what it seems to be, and `open_columns` are those that the table could still take.

    The setting repeats what is `mapped` already, so that it can be pasted over the old one.
    """
    meanings = PRICES if guess in PRICES else (guess,)
    possible = [each for each in meanings if each in open_columns and not column.contradicts(each)]
    if _is_a_whole_buy(column, guess, open_columns):
        possible = []
    accepted = [each for each in possible if column.would_be_accepted_as(each)]
    sentences = []
    for meaning in accepted:
        setting = columns_setting({meaning: place or column.header, **mapped})
        sentences.append(f"If it is {EFFECTS.get(meaning, f'the {meaning}')}, set {setting}.")
    if possible and not accepted:
        sentences.append(_why_not(column, possible[0]))
    if aside := _other_ways(column, guess, open_columns):
        sentences.append(aside)
    return " ".join(sentences)


def term_advice(column: Column) -> str:
    """For a column of a reach problem's rate card that only a key can ask for."""
    if not column.would_be_accepted_as("cost") or any("%" in text for text in (column.header, *column.cells)):
        return ""
    if re.search(r"\bfees?\b", column.words) and not column.says(_PER_THOUSAND, _PER_ACTION):
        meanings = {"fee": "paid once for each channel that is used"}
    elif re.search(r"\bmin(imum)?\b", column.words) and column.is_money:
        meanings = {"min_buy": "the least spend on a channel that is used", "min_spend": "what every plan must pay"}
    elif re.search(r"\bmax(imum)?\b", column.words) and column.is_money and not column.is_a_price:
        meanings = {"max_spend": "the most to pay for the channel"}
    else:
        return ""
    header = column.header
    return " ".join(f'If "{header}" is {effect}, set {key} = "{header}".' for key, effect in meanings.items())


def _is_a_whole_buy(column: Column, guess: str, open_columns: Collection[str]) -> bool:
    """A channel's budget may be its cost where it is bought whole, but not where it is bought by impressions."""
    return guess in PRICES and "cpm" in open_columns and column.says(_IN_ALL) and not column.says(_PER_THOUSAND)


def _why_not(column: Column, meaning: str) -> str:
    odd = next(cell for cell in column.cells if not Column(column.header, [cell]).would_be_accepted_as(meaning))
    return f'As it stands it cannot be {EFFECTS[meaning]}, since it holds "{odd}".'


def _other_ways(column: Column, guess: str, open_columns: Collection[str]) -> str:
    """For what no column takes."""
    if guess in _COUNTS and column.contradicts(guess):
        side = "min" if guess == "minimum" else "max"
        if column.is_money:
            rule = f'{{ sum = "spend", of = ["NAME"], {side} = AMOUNT }}'
            return f'"{guess}" counts units, not money. A spend that every plan must keep is a constraint: {rule}.'
        return f'"{guess}" counts units, not impressions.'
    if guess not in PRICES:
        return ""
    if _is_a_whole_buy(column, guess, open_columns):
        return 'A sum for a whole buy is no price. Divide it by its thousands of impressions, in a column "cpm".'
    if "cpp" not in open_columns and "cost" in open_columns and column.says(_PER_POINT):
        return 'A price per rating point needs a visit log and the key "impressions_per_unit".'
    if column.says(_PER_ACTION):
        return "A price per click or action must first be made a price per unit, at the rate that you expect."
    if "cpm" not in open_columns and "cost" in open_columns and column.says(_PER_THOUSAND):
        return 'A price per thousand needs a visit log and the key "impressions_per_unit".'
    return ""
