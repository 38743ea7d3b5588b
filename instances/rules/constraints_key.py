"""The key `constraints`: each rule as it was written."""

import numbers
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adalloc.instances import keys
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.tables.table import cell_text

_FIELDS = ("name", "sum", "of", "min", "max", "each")
SUMS = ("units", "spend", "channels", "reach")
MEDIA_SUMS = ("impressions", "grps")  # unless the channels have a column of that name
MOST_EXPOSURES = 100
SHARE = "share"
_KEY = "constraints"


class Vocabulary(NamedTuple):
    """What a kind's rules may say."""

    sums: tuple[str, ...]
    fields: tuple[str, ...]
    each: tuple[str, ...]  # for a reach, "segment" takes the place of the first
    table: str | None  # whose columns can be summed too


VOCABULARIES = {
    "reach": Vocabulary(SUMS, (*_FIELDS, "exposures", "periods"), ("channel", "period"), "channels"),
    "market": Vocabulary(SUMS, (*_FIELDS, "exposures", "advertiser"), ("channel",), "channels"),
    "stackelberg": Vocabulary(("units", "spend", "channels", SHARE), _FIELDS, ("channel",), "channels"),
    "social": Vocabulary(("seeds",), (*_FIELDS, "advertiser"), ("segment", "advertiser"), "users"),
    "slates": Vocabulary(("ads", SHARE), _FIELDS, ("ad", "group"), None),
}


@dataclass(frozen=True)
class Stated:
    """One constraint as written. A limit that is text is a percentage."""

    name: str
    sum: str
    of: tuple[str, ...] | None
    least: float | str | None
    most: float | str | None
    each: str | None = None
    exposures: int | None = None
    periods: tuple[int, ...] | None = None  # from 1
    channel: int | None = None  # the only one that it is of, whose name a group may have too
    advertiser: str | None = None

    def is_share(self, side: str) -> bool:
        limit = self.least if side == "min" else self.most
        return isinstance(limit, str) and limit.endswith("%")

    def error(self, fault: str, code: str, **facts: Any) -> InputError:
        return InputError(f'The constraint "{self.name}": {fault}', code=code, key=_KEY, constraint=self.name, **facts)


def read_stated(given: object, kind: str) -> list[Stated]:
    if given is None:
        return []
    words = VOCABULARIES[kind]
    if not isinstance(given, list | tuple) or not all(isinstance(entry, Mapping) for entry in given):
        raise InputError(
            f'"constraints" must be a list of tables, as in [{{ sum = "{words.sums[0]}", max = 5 }}].',
            code="wrong_type",
            key=_KEY,
        )
    stated = [_stated(entry, number, words) for number, entry in enumerate(given, 1)]
    check_names(stated)
    return stated


def check_names(stated: Sequence[Stated]) -> None:
    for name, count in Counter(each.name for each in stated).items():
        if count > 1:
            raise InputError(
                f'Two constraints have the name "{name}".', code="repeated_name", key=_KEY, constraint=name
            )


def check_advertisers(stated: Sequence[Stated], advertisers: Collection[str]) -> None:
    for rule in stated:
        if rule.advertiser is not None and rule.advertiser not in advertisers:
            raise rule.error(
                unknown("advertiser", rule.advertiser, advertisers), "unknown_advertiser", advertiser=rule.advertiser
            )


def name_of(entry: Mapping[str, Any], number: int) -> str:
    return cell_text(entry.get("name")) or f"constraint {number}"


def _stated(entry: Mapping[str, Any], number: int, words: Vocabulary) -> Stated:
    stated = Stated(name_of(entry, number), str(entry.get("sum")).strip(), None, entry.get("min"), entry.get("max"))
    for word in entry:
        if word not in words.fields:
            raise stated.error(unknown("field", word, words.fields), "unknown_field", field=word)
    is_foreign = stated.sum not in words.sums and (words.table is None or stated.sum == "reach")
    if not isinstance(entry.get("sum"), str) or not stated.sum or is_foreign:
        column = "" if words.table is None else f"a column of the {words.table}, or "
        raise stated.error(f'"sum" must be {column}one of: {", ".join(words.sums)}.', "unknown_sum")
    if stated.least is None and stated.most is None:
        raise stated.error('it needs a "min" or a "max".', "missing_limit")
    if stated.sum == "reach" and stated.most is not None:
        raise stated.error('a reach takes only a "min".', "max_on_reach")
    stated = replace(
        stated, each=_each(stated, entry.get("each"), words), exposures=_exposures(stated, entry.get("exposures"))
    )
    stated = replace(
        stated, periods=_periods(stated, entry.get("periods")), advertiser=cell_text(entry.get("advertiser")) or None
    )
    of = entry.get("of")
    if of is None:
        return stated
    names = list(of) if isinstance(of, Collection) and not isinstance(of, str | Mapping) else [of]
    if not names or not all(isinstance(name, str | numbers.Real) for name in names):
        raise stated.error('"of" must list at least one name. Leave it out to mean all.', "empty_list")
    return replace(stated, of=tuple(map(cell_text, names)))


def _each(stated: Stated, given: object, words: Vocabulary) -> str | None:
    fitting = ("segment", *words.each[1:]) if stated.sum == "reach" else words.each
    if given is not None and cell_text(given).casefold() not in fitting:
        choices = " or ".join(f'"{each}"' for each in fitting)
        fault = f'for the sum "{stated.sum}", "each" can only be {choices}, not "{given}".'
        raise stated.error(fault, "unknown_choice", field="each")
    return None if given is None else cell_text(given).casefold()


def _periods(stated: Stated, given: object) -> tuple[int, ...] | None:
    """A list of numbers, or a text like "1, 2" or "1-4"."""
    if given is None:
        return None
    is_list = isinstance(given, Collection) and not isinstance(given, str | Mapping)
    text = ",".join(map(cell_text, given)) if is_list and isinstance(given, Collection) else cell_text(given)
    periods: set[int] = set()
    for part in re.split(r"[,;]", text.strip("[]")):
        found = re.fullmatch(r"\s*(\d{1,5})\s*(?:(?:-|\.\.|\u2013)\s*(\d{1,5})\s*)?", part)
        if found is None or not 0 < int(found[1]) <= int(found[2] or found[1]):
            fault = f'"periods" must list periods by their numbers from 1, as in [1, 2] or "1-4", not {given}.'
            raise stated.error(fault, "wrong_type", field="periods")
        periods.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return tuple(sorted(periods))


def _exposures(stated: Stated, given: object) -> int | None:
    if given is not None and stated.sum != "reach":
        raise stated.error('only a reach takes "exposures".', "unknown_field", field="exposures")
    try:
        return None if given is None else keys.whole_number("exposures", given, 1, MOST_EXPOSURES)
    except InputError as error:
        raise stated.error(str(error), error.code, field="exposures") from None
