"""A slider's scale, from the value that was typed."""

import math
from typing import NamedTuple

from adalloc.instances import keys
from adalloc.instances.errors import InputError
from adalloc.instances.tables.columns.currencies import sign_of_amount
from adalloc.instances.tables.table import cell_text

_FEWEST_STEPS = 10
_USUAL_STEPS = 50


class Scale(NamedTuple):
    step: float
    most: float
    position: float
    form: str = "{}"  # as the value was typed: a percentage, or with a currency

    def value_at(self, position: float) -> float | str:
        exact = float(f"{position:.12g}")
        number = int(exact) if exact.is_integer() else exact
        return number if self.form == "{}" else self.form.format(cell_text(number))


def scale_for(key: str, given: object) -> Scale | None:
    """Up to about three times the value. None if that is no amount."""
    try:
        if isinstance(given, str) and "%" in given:
            return Scale(1, 100, 100 * keys.chance(key, given), "{}%")
        value = keys.amount(key, given)
    except InputError:
        return None
    step = 10.0 ** math.floor(math.log10(3 * value / _USUAL_STEPS)) if value else 1.0
    step = max(step, 1.0) if value.is_integer() else step
    sign = sign_of_amount(given)
    most = step * max(math.ceil(3 * value / step), _FEWEST_STEPS)
    return Scale(step, most, value, "{}" if sign is None else f"{sign} {{}}" if sign.isalpha() else f"{sign}{{}}")
