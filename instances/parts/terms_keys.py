"""The keys that hold either one value for all channels, or the name of a column of `channels`."""

from dataclasses import dataclass, fields

from adalloc.instances import numerals
from adalloc.instances.errors import InputError
from adalloc.instances.parts.visits import needs_a_log


def names_a_column(given: object) -> bool:
    return isinstance(given, str) and not numerals.is_number(numerals.split_scale(given.strip())[0])


@dataclass(frozen=True)
class TermsKeys:
    fee: object = None
    min_buy: object = None
    frequency_cap: object = None
    targeted: object = None
    min_spend: object = None
    max_spend: object = None

    def column_of(self, key: str) -> str | None:
        given = getattr(self, key)
        return given.strip() if names_a_column(given) else None

    @property
    def columns(self) -> list[str]:
        return [column for each in fields(self) if (column := self.column_of(each.name)) is not None]

    def check(self, has_log: bool, has_target_audience: bool) -> None:
        if self.frequency_cap is not None and not has_log:
            raise needs_a_log("frequency_cap")
        if self.targeted is not None and self.targeted is not False and not has_target_audience:
            text = '"targeted" says that a channel serves only the "target_audience", so it needs that key.'
            raise InputError(text, code="needs_other_key", key="targeted", other="target_audience")
