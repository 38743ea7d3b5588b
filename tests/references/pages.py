"""Examples with awkward names, and the text of a page."""

import base64
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

import adalloc
from adalloc.api.loading import find_example

NASTY = "<script>$x^$&"
QUICK = {"reach": "greedy", "market": "best-response", "stackelberg": "exact", "social": "greedy", "slates": "exact"}
QUESTION = "Q28. Which of the following have you used in the past four weeks, at home or at work? - "


def with_nasty_names(kind, prefix=NASTY, **keys):
    tables = {key: table for key, table in find_example(kind).values().items() if isinstance(table, pd.DataFrame)}
    for table in tables.values():
        for column in {"channel", "advertiser", "ad"} & set(table):
            table[column] = prefix + table[column]
    return adalloc.example(kind, **tables, **keys)


def figure_texts(page):
    images = [base64.b64decode(code) for code in re.findall(r'base64,([^"]+)"', page)]
    return len(images), [text for image in images for text in ElementTree.fromstring(image).itertext()]


def words_of(path):
    """All that a reader sees, pictures included."""
    page = Path(path).read_text(encoding="utf-8")
    body = re.sub(r"<style>.*</style>", "", page, flags=re.DOTALL)
    return " ".join(" ".join([html.unescape(re.sub(r"<[^>]*>", " ", body)), *figure_texts(page)[1]]).split())
