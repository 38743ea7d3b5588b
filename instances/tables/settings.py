"""How a table is to be read, as the user may set it."""

import datetime
import numbers
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeAlias

from adalloc.instances import keys
from adalloc.instances.errors import InputError, unknown
from adalloc.instances.tables.adjustments.conditions import Where, where_of
from adalloc.instances.tables.schema import Mapped, Schema, check_mapping
from adalloc.instances.tables.table import cell_text

# A path, a DataFrame, rows, a NetworkX graph, a SciPy sparse array, or a mapping with the keys of `Settings`.
TableSource: TypeAlias = Any

PEOPLE = Schema("edges", ("customer",), ("weight", "segment"))  # what a survey may say of its respondents
UNITS = ("people", "thousands", "millions", "percent", "share")
PERCENT_OF = ("everyone", "row", "column")
_TYPES = {"columns": Mapping, "cells": Mapping, "sheet": str, "delimiter": str, "encoding": str, "split": str | bool}
_TYPES |= {"where": Mapping, "rename": Mapping, "above": str | numbers.Real | datetime.time | datetime.timedelta | None}
_EXAMPLES = {
    "where": ' Write it like where = { medium = ["cpc", "social"], watched = ">= 60" }.',
    "rename": ' Write it like rename = { kite = "Kite", "kite.com" = "Kite" }.',
    "above": " Give a number, or the header of a column.",
}


@dataclass(frozen=True)
class Settings:
    path: Any = None
    columns: Mapped = field(default_factory=dict)
    sheet: str | None = None
    layout: str = "long"
    header: bool | None = None
    header_rows: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    only: tuple[str | int, ...] | None = None
    yes: tuple[Any, ...] | None = None
    split: str | bool | None = None
    above: Any = None
    where: Where = field(default_factory=dict)
    rename: Mapping[str, str] = field(default_factory=dict)
    unmatched: str = "error"
    cells: Mapping[str, Any] = field(default_factory=dict)
    day_first: bool | None = None
    unit: str | None = None
    percent_of: str | None = None


def settings_of(source: TableSource, schema: Schema) -> Settings:
    if not isinstance(source, Mapping):
        return Settings(source)
    known = [setting.name for setting in fields(Settings)]
    for key, value in source.items():
        if key not in known:
            raise InputError(
                unknown(f"setting of {schema.name}", key, known), code="unknown_setting", key=schema.name, setting=key
            )
        if not isinstance(value, _TYPES.get(key, object)):
            raise InputError(
                f'"{key}" of {schema.name} cannot be {value!r}.{_EXAMPLES.get(key, "")}',
                code="wrong_type",
                key=schema.name,
                setting=key,
            )
    settings = Settings(**source)
    settings = replace(settings, only=_as_list("only", settings.only), yes=_as_list("yes", settings.yes))
    settings = replace(settings, where=where_of(settings.where, schema.name), rename=_new_names(settings, schema))
    _check_above(settings, schema)
    _check_values(settings, schema)
    _check_layout(settings, schema)
    return settings


def _as_list(key: str, given: Any) -> tuple[Any, ...] | None:
    if given is None:
        return None
    if key == "yes" and isinstance(given, str) and re.fullmatch(r"\[.*\]|\d+(, \d+)+", given):
        given = [answer.strip() for answer in given.strip("[]").split(",")]  # a list that was typed without quotes
    entries = tuple(given) if isinstance(given, Collection) and not isinstance(given, str | Mapping) else (given,)
    expected = numbers.Integral if key == "only" else numbers.Real
    if not entries or not all(isinstance(entry, str | expected) for entry in entries):
        raise InputError(
            f'"{key}" must list at least one text or number, not {given!r}.',
            code="wrong_type",
            key="edges",
            setting=key,
        )
    return entries


def _new_names(settings: Settings, schema: Schema) -> dict[str, str]:
    for old, new in settings.rename.items():
        if isinstance(new, bool) or not isinstance(new, str | numbers.Real) or not cell_text(new):
            raise InputError(
                f'"rename" of {schema.name} needs a new name for "{old}", not {new!r}.{_EXAMPLES["rename"]}',
                code="wrong_type",
                key=schema.name,
                setting="rename",
            )
    return {cell_text(old): cell_text(new) for old, new in settings.rename.items()}


def _check_above(settings: Settings, schema: Schema) -> None:
    if settings.above is None:
        return
    if not schema.has_customers or settings.layout != "wide":
        fault = 'is for a table with a column for each channel, with layout = "wide". To keep some rows, set "where".'
    elif settings.yes is not None or isinstance(settings.split, str):
        fault = 'cannot go with "yes" or "split", since each says in its own way which answers count.'
    elif isinstance(settings.above, bool) or not cell_text(settings.above):
        fault = f"cannot be {settings.above!r}.{_EXAMPLES['above']}"
    else:
        return
    raise InputError(f'"above" {fault}', code="bad_setting", key=schema.name, setting="above")


def _check_values(settings: Settings, schema: Schema) -> None:
    if settings.delimiter is not None and (len(settings.delimiter) != 1 or settings.delimiter in '"\r\n'):
        raise InputError(
            f'"delimiter" of {schema.name} must be one character.',
            code="bad_setting",
            key=schema.name,
            setting="delimiter",
        )
    if settings.split in (True, ""):
        raise InputError(
            '"split" must be the text between two answers, as in split = ";", or false.',
            code="bad_setting",
            key=schema.name,
            setting="split",
        )
    if settings.header is not None:
        keys.flag("header", settings.header)
    if settings.day_first is not None:
        keys.flag("day_first", settings.day_first)
    if settings.unit is not None:
        keys.choice("unit", settings.unit, UNITS)
    if settings.percent_of is not None:
        keys.choice("percent_of", settings.percent_of, PERCENT_OF)
    if settings.header_rows is not None:
        keys.whole_number("header_rows", settings.header_rows, 1, 10)
        if settings.header is False:
            raise InputError(
                '"header_rows" cannot go with header = false.',
                code="bad_setting",
                key=schema.name,
                setting="header_rows",
            )
    if settings.decimal is not None:
        keys.choice("decimal", settings.decimal, (".", ","))
    keys.choice("unmatched", settings.unmatched, ("error", "ignore"))


def _check_layout(settings: Settings, schema: Schema) -> None:
    layouts = ("long",) if schema.square_value is None else ("long", "wide")
    keys.choice("layout", settings.layout, ("long", "wide", "lists") if schema.name == "edges" else layouts)
    applies = {
        "only": schema.has_customers and settings.layout == "wide",
        "yes": schema.has_customers and settings.layout != "lists",
        "split": schema.has_customers or settings.layout == "lists",
    }
    for key, does_apply in applies.items():
        if getattr(settings, key) is not None and not does_apply:
            where = 'with layout = "wide"' if key == "only" else "in the long or wide layout"
            raise InputError(
                f'"{key}" is for edges of channels and customers, {where}.',
                code="bad_setting",
                key=schema.name,
                setting=key,
            )
    if settings.layout == "long":
        further = PEOPLE.optional if schema.has_customers else ()
        check_mapping(replace(schema, optional=schema.optional + further), settings.columns)
    elif schema.has_customers:
        check_mapping(PEOPLE, settings.columns)
    elif settings.columns:
        raise InputError(
            f'A graph with layout = "{settings.layout}" has no "columns".',
            code="bad_setting",
            key=schema.name,
            setting="columns",
        )
