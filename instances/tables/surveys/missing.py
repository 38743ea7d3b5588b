"""Answers that say only that there is no answer."""

import re

MISSING_CODES = (-66, -77, -88, -97, -98, -99, -999)  # as survey tools write them
_MISSING = re.compile(
    rf"(?i)|n/?a|n\.a\.|nan|null|\.|skipped|not (?:asked|applicable|shown|answered)|"
    rf"(?:{'|'.join(map(str, MISSING_CODES))})(?:[.,]0+)?"
)


def is_missing(answer: str) -> bool:
    return _MISSING.fullmatch(answer) is not None
