"""The app, as Chromium shows it. It needs the extra `test`, whose driver it borrows."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harness import DATA, main

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from references.browser import Tab, chromium, running_app

# Resolves with the seconds from the next key until the page has been painted with another plan.
_WATCH = """() => { window.shown = new Promise(done => addEventListener("keydown", () => {
  const started = performance.now(), plan = document.querySelector(".plan"), before = plan.innerText;
  const look = () => plan.innerText === before || plan.closest(".stale")
    ? requestAnimationFrame(look) : requestAnimationFrame(() => done((performance.now() - started) / 1000));
  look();
}, {once: true, capture: true})) }"""
_MOVES = 8


def _move(tab: Any, number: int) -> float:
    tab.page.evaluate(_WATCH)
    tab.page.get_by_role("slider", name="Budget").press("ArrowLeft" if number % 4 > 1 else "ArrowRight")
    return float(tab.page.evaluate("() => window.shown"))


def _time_moves(name: str, fill_in: Callable[[Any], None]) -> None:
    """A move may come while the app is idle, or while it still searches or draws for the last one."""
    with running_app() as app, chromium() as browser:
        tab = Tab(browser.new_context(), app.address)
        fill_in(tab)
        tab.click("Solve")
        tab.plan.locator("img").first.wait_for()
        pauses: dict[str, Callable[[], object]] = {
            "idle": lambda: tab.wait_until("idle"),
            "soon after": lambda: time.sleep(0.2),
            "drawing": lambda: tab.page.locator("[data-stage=drawing], [data-stage=idle]").wait_for(),
        }
        for state, pause in pauses.items():
            seconds = [(pause(), _move(tab, number))[1] for number in range(_MOVES)]
            print(
                f"{name}, {state}: median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s", flush=True
            )


def survey() -> None:
    """2,000 respondents rate 60 channels, in a workbook."""
    random = np.random.default_rng(0)
    liking = random.normal(size=(2000, 3)) @ random.normal(size=(3, 60)) / 2 + random.normal(size=(2000, 60))
    ratings = pd.DataFrame(np.digitize(liking + random.uniform(-1, 0, 60), [-1, 0, 1, 2]) + 1).add_prefix("Q5_")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.xlsx")
        ratings.assign(weight=random.uniform(0.5, 2, 2000)).rename_axis("id").to_excel(path)

        def fill_in(tab: Any) -> None:
            tab.click("A survey")
            tab.drop(path)
            tab.pick("Answers that count", "4", "5")
            tab.type("Budget", "8")

        _time_moves("survey", fill_in)


def journey() -> None:
    """The journey log at 1+, and at 3+ with fees, minimum buys and discounts."""
    for name, exposures, files in (("1+", "1", ["rates"]), ("3+ with terms", "3", ["terms", "discounts"])):

        def fill_in(tab: Any, exposures: str = exposures, files: list[str] = files) -> None:
            tab.click("A visit log")
            tab.drop(DATA / "journey-visits.csv.gz", *(DATA / f"journey-{each}.csv" for each in ("customers", *files)))
            keys = {"Population": "1M", "Impressions per unit": "10k", "Share for sale": "50%", "Budget": "25k"}
            for label, text in (keys | {"Exposures": exposures}).items():
                tab.type(label, text)
            if "terms" in files:
                tab.pick("Fees", "fee")
                tab.pick("Minimum buys", "min_buy")

        _time_moves(f"journey at {name}", fill_in)


if __name__ == "__main__":
    main(survey, journey)
