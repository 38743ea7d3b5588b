"""Names that fit a chart, and can still be told apart."""

import unicodedata
from collections.abc import Iterable, Sequence

from adalloc.reporting.wording import printable

WIDTH = 42  # letters


def label(name: object) -> str:
    return labels([name])[0]


def plain(text: str) -> str:
    """Matplotlib would typeset what lies between dollar signs."""
    return text.replace("$", r"\$")


def labels(names: Iterable[object], width: int = WIDTH) -> list[str]:
    return list(map(plain, short_names(names, width)))


def short_names(names: Iterable[object], width: int = WIDTH) -> list[str]:
    texts = [printable(str(name)).replace("\n", " ") for name in names]
    short = [_shortened(text, texts, width) for text in texts]
    return [f"{text} ({place})" if short.count(text) > 1 else text for place, text in enumerate(short, 1)]


def _shortened(text: str, others: Sequence[str], width: int) -> str:
    """Keeps the start, the end, and the places where the name parts from the others."""
    width = width // 2 if any(unicodedata.east_asian_width(letter) in "WF" for letter in text) else width
    if len(text) <= width:
        return text
    partings = {_parting(text, other) for other in others if other != text}
    anchors = [place for place in sorted(partings, reverse=True) if place > 2][: width // 8]

    def distance(place: int) -> float:
        """What follows a parting matters more than what all share."""
        after = [place - anchor if place >= anchor else 4 * (anchor - place) for anchor in anchors]
        return min([*after, 2 * place, 4 * (len(text) - place)])

    nearest = sorted(range(len(text)), key=distance)
    versions = (_with_gaps(text, sorted(nearest[:count])) for count in range(width, 0, -1))
    return next(version for version in versions if len(version) <= width)


def _parting(text: str, other: str) -> int:
    pairs = enumerate(zip(text, other, strict=False))
    return next((place for place, (one, two) in pairs if one != two), min(len(text), len(other)))


def _with_gaps(text: str, kept: list[int]) -> str:
    """A gap of one letter is no shorter than the letter."""
    parts = []
    for place, following in zip(kept, [*kept[1:], len(text)], strict=True):
        parts.append(text[place:following] if following - place <= 2 else f"{text[place]}…")
    return "".join(parts)
