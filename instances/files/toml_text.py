"""TOML from users, whose faults all come out as bad input."""

import tomllib
from typing import Any

from adalloc.instances.errors import InputError
from adalloc.instances.keys import check_depth


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """Raises `tomllib.TOMLDecodeError` for bad syntax, which each caller words in its own way."""
    try:
        keys = tomllib.loads(text)
        for key, value in keys.items():
            check_depth(key, value)
        repr(keys)  # fails on a number that is too long to show in a message
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, InputError):
        raise InputError(
            f"{origin} has a value that is nested too deeply.", code="nested_too_deeply", at=origin
        ) from None
    except ValueError:
        raise InputError(f"{origin} has a number with too many digits.", code="too_many_digits", at=origin) from None
    return keys


def typed_value(text: str, origin: str) -> Any:
    """A value is read as in TOML, or else as text. "none" is None."""
    for spelling in (text, f"0{text}" if text.startswith(".") else text.lower()):
        try:
            return parse_toml(f"value = {spelling}", origin)["value"]
        except tomllib.TOMLDecodeError:
            continue
    return None if text.lower() == "none" else text
