"""Amounts of money, with their sign if the problem has one."""

from collections.abc import Callable
from dataclasses import dataclass

from adalloc.reporting.digits import amount


@dataclass(frozen=True)
class Money:
    currency: str | None = None

    @property
    def prefix(self) -> str:
        sign = self.currency or ""
        return f"{sign} " if sign[-1:].isalpha() else sign

    def __call__(self, value: float, style: Callable[[float], str] = amount) -> str:
        text = style(abs(value))
        has_dimes = self.currency is not None and text[-2:-1] == "."
        return f"{'-' if value < 0 else ''}{self.prefix}{text}{'0' if has_dimes else ''}"

    def named(self, measure: str) -> str:
        """For a column or an axis."""
        return measure if self.currency is None else f"{measure} ({self.currency})"

    def within(self, sentence: str) -> str:
        """For a caption."""
        return sentence if self.currency is None else f"{sentence} Amounts are in {self.currency}.".strip()
