"""Pages as Chromium shows and prints them."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import adalloc
from references.pages import NASTY, QUESTION, QUICK, with_nasty_names

pytestmark = [pytest.mark.long, pytest.mark.skipif(shutil.which("chromium") is None, reason="needs Chromium")]


def chromium(page, *own_flags):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --allow-file-access-from-files --user-data-dir=profile"
    flags += " --hide-scrollbars" + (" --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else "")
    command = ["chromium", *flags.split(), *own_flags, Path(page).resolve().as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8").stdout


_PROBE = """<script>onload = () => { document.title = JSON.stringify(Array.from(window, frame => {
  const page = frame.document, width = page.documentElement.clientWidth;
  const fontSize = cell => parseFloat(frame.getComputedStyle(cell).fontSize);
  const isCut = cell => {
    const range = page.createRange(), room = cell.getBoundingClientRect();
    range.selectNodeContents(cell);
    const boxes = [...range.getClientRects()];
    return boxes.length > 1 || boxes.some(box => box.right > Math.min(width, room.right) || box.left < room.left);
  };
  return {scripts: page.scripts.length, overflow: page.documentElement.scrollWidth - width,
    cut: [...page.querySelectorAll("td.figure")].filter(isCut).map(cell => cell.innerText),
    scale: Math.min(...[...page.images].map(image => image.width / image.naturalWidth)),
    ends: ["strong", ".key-figures", "img"].map(part => page.querySelector(part).getBoundingClientRect().bottom),
    smallest: Math.min(...[...page.querySelectorAll("td")].map(fontSize)),
    text: page.body.innerText.includes("<script>")};
})) }</script>"""


def test_in_a_real_browser_no_number_is_cut_on_a_phone_or_a_desk(write):
    large = {"population": 2e9, "impressions_per_unit": 1e8, "budget": 5e7}
    names = ["panel", "market", "slates"]
    for name, keys in zip(names, [large, {}, {}], strict=True):
        problem = with_nasty_names(name, NASTY + QUESTION + "x" * 60, **keys)
        result = adalloc.solve(problem, QUICK[problem.kind])
        start = result.plan.head(2) if name == "market" else None
        adalloc.report(adalloc.solve(problem, QUICK[problem.kind], start=start), f"{name}.html")
    frames = "".join(
        f'<iframe src="{name}.html" width={width}></iframe>' for name in names for width in (390, 700, 1200)
    )
    write("probe.html", frames + _PROBE)
    pages = json.loads(html.unescape(re.search("<title>(.*)</title>", chromium("probe.html", "--dump-dom"))[1]))
    assert len(pages) == 9
    for page in pages:
        assert max(page.pop("ends")) < 844 and page.pop("smallest") > 12 and page.pop("scale") > 0.8
        assert page == {"scripts": 0, "overflow": 0, "cut": [], "text": True}


AXIS_OF = {
    "What more budget would buy": "a quick plan",
    "Spend before and after": "your plan",
    "The change in each channel's spend": "spend added or cut",
    "Each channel's response curve": "dot: this plan",
    "How often people are reached": "% reached",
    "How the reach builds up": "within the week",
}


def thirty_channels():
    visits = [(f"Channel number {n * n % 59 % 30}", n % 211) for n in range(5000)]
    names = sorted({channel for channel, _ in visits})
    rates = pd.DataFrame({"channel": names, "cpm": [4 + place % 7 for place in range(len(names))]})
    keys = {"impressions_per_unit": 10_000, "population": 1e6, "min_exposures": 2, "budget": 20_000}
    return adalloc.ReachProblem(pd.DataFrame(visits, columns=["channel", "customer"]), channels=rates, **keys)


@pytest.mark.skipif(shutil.which("pdftotext") is None, reason="needs Poppler")
@pytest.mark.parametrize("build", [thirty_channels, lambda: adalloc.example("weeks")], ids=["thirty", "weeks"])
def test_before_and_after_prints_on_four_pages_with_each_title_at_its_chart(build, write):
    problem = build()
    start = adalloc.solve(problem, "greedy").plan.assign(units=1)
    adalloc.report(adalloc.solve(problem, "greedy", start=start), "change.html")
    chromium("change.html", "--no-pdf-header-footer", "--print-to-pdf=change.pdf")
    pages = subprocess.check_output(["pdftotext", "change.pdf", "-"], encoding="utf-8").split("\f")[:-1]
    shown = [(title, page) for page in pages for title in AXIS_OF if title in page]
    assert len(pages) <= 4 and len(shown) >= 4 and all(AXIS_OF[title] in page for title, page in shown)
