"""What a survey's headers say: the name of each item, and which columns are no items."""

import re
from collections import Counter
from collections.abc import Sequence

from adalloc.instances.tables.schema import fold

Labels = Sequence[Sequence[str]]  # for each column, its filled cells in the header's rows

IMPORT_ID = re.compile(r"""\s*\{["']ImportId["']""")  # older exports have single quotes
PLAIN_WEIGHTS = ("weight", "weights", "wt", "wgt")
_WEIGHT = re.compile(r".*(?:weight(?:s|ing)?|wt|wgt|wght)\d*|(?:weight|wt|wgt|wght)_?\(?(?:final|var|adj|raked|\d+)\)?")
_PERHAPS_WEIGHT = re.compile(r"(?:\w+_)?(?:weights?|weighting|wt|wgt|wght)(?:_.+|\d+)?")
_ABOUT_PEOPLE = re.compile(
    r"(?:is_)?(?:fe)?male|(?:gender|sex)(?:_\w+)?|age|age(?:d|_?group)?_?(?:under_?|over_?|[<>])?\d.*|"
    r"(?:1[3-9]|[2-7]\d)(?:_(?:to_)?[1-9][49]|\+)|finished|completed|consent"
)
_CODED = re.compile(
    r"(?:hh_?|household_)?(?:region|income|education|country|state|city|wave|ethnicity|race|marital|employment|"
    r"occupation|rlh|fit_statistic|root_likelihood|age|status|progress|duration|language|size)(?:_(?:status|group|band|level|code))?"
)
_RESPONSE = re.compile(r"(Open-Ended )?Response")
_NONE = (
    r"none_of_.+|nothing_of_.+|neither_of_.+|none_(?:apply|above|listed)|don.?t_know|prefer_not_to_(?:say|answer)|"
    r"(?:i_)?(?:do_not|don.?t)_(?:use|watch|read|listen_to|visit)_any.*|"
    r"(?:nichts|keine[rs]?)_(?:davon|von_.+|der_.+|dieser.*)|aucune?_(?:de|des|d.).+|ningun[oa]_de_.+|"
    r"nenhuma?_d[aeo].+|nessun[oa]_d.+|geen_van_.+"
)
_NO_ITEM = re.compile(
    rf"(?:q[\d._]*\d_?)?(?:none|neither|keine[rs]?|aucune?|ningun[oa]|{_NONE})[.!]?|.*\[(?:none|{_NONE})\]"
)
_TOOLS_CODE = re.compile(r".*_TEXT|.*\d_DO(?:_.+)?|.+_DO_\d+|DO-(?:Q|BL|BR)-.+")
_DISPLAY_ORDER = re.compile(r"(?:^| - )Display Order(?:$| - |:)")


def names_a_weight(name: str) -> bool:
    return _WEIGHT.fullmatch(fold(name)) is not None


def may_name_a_weight(name: str) -> bool:
    """Like weight_2024, or like the item Weight loss."""
    return names_a_weight(name) or _PERHAPS_WEIGHT.fullmatch(fold(name)) is not None


def is_about_people(name: str, is_coded: bool) -> bool:
    """Where answers are codes, a column like Region looks just like an item."""
    return bool(_ABOUT_PEOPLE.fullmatch(fold(name)) or (is_coded and _CODED.fullmatch(fold(name))))


def is_none(answer: str) -> bool:
    """An answer that nobody can buy, like "None of the above"."""
    return _NO_ITEM.fullmatch(fold(answer)) is not None


def is_no_item(name: str, labels: Sequence[str]) -> bool:
    """Also the free text beside "Other", and the order in which the items were shown."""
    is_the_tools = any(map(_TOOLS_CODE.fullmatch, labels[:1])) or any(map(_DISPLAY_ORDER.search, labels))
    return is_the_tools or is_none(name)


def channel_names(labels: Labels) -> list[str]:
    """The item's own words, which stand last; with those above them where two questions share an item."""
    names = list(map(_own_words, labels))
    counts = Counter(names)
    return [
        f"{own[0]}: {name}" if counts[name] > 1 and len(own) > 1 else name
        for own, name in zip(labels, names, strict=True)
    ]


def _own_words(labels: Sequence[str]) -> str:
    """Below a code like Q5_1, Qualtrics writes "question - item"."""
    if len(labels) == 1:
        return labels[0]
    words = [label for label in labels if not IMPORT_ID.match(label) and not _RESPONSE.fullmatch(label)] or labels
    if len(words) > 1 and labels[-1].startswith("{'") and " - " not in words[-1]:
        return re.sub(r"^(?:.*[?.:]|.*?)-", "", words[-1], count=1).strip()  # older exports leave out the spaces
    if len(words) > 1 and (" " not in words[0] and re.search(r"[\d_]", words[0])):
        return re.sub(r"^(?:.* - Selected Choice|.*[?.:]|.*?) - ", "", words[-1], count=1)
    return words[-1] if words else ""
