"""Write the manual's pictures, from the bundled examples. The screenshots need Chromium and the extra `test`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import adalloc
from adalloc.instances.examples import panel

PICTURES = Path(__file__).with_name("pictures")


def shrink(path: Path) -> None:
    """A palette makes the file several times smaller."""
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def save_figure(figure: Figure, name: str) -> None:
    figure.savefig(PICTURES / name, dpi=150)
    shrink(PICTURES / name)


def save_top_of_page(result: adalloc.Result, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "plan.html")
        adalloc.report(result, page)
        browser = ["chromium", "--headless", "--hide-scrollbars", f"--user-data-dir={folder}/profile"]
        if os.geteuid() == 0:  # Chromium refuses to start its sandbox as root
            browser.append("--no-sandbox")
        picture = ["--window-size=920,690", "--force-device-scale-factor=1.5", f"--screenshot={PICTURES / name}"]
        subprocess.run([*browser, *picture, page.as_uri()], check=True, capture_output=True, timeout=60)
    shrink(PICTURES / name)


def save_app(name: str) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from references.browser import Tab, chromium, running_app

    with running_app("example:reach") as app, chromium() as browser:
        tab = Tab(browser.new_context(viewport={"width": 1360, "height": 1190}), app.address)
        tab.click("Audience and exposures")
        tab.click("Solve")
        tab.plan.locator("img").first.wait_for()
        tab.page.get_by_role("link", name="3. The brief").click()
        tab.page.wait_for_timeout(1000)
        tab.page.screenshot(path=PICTURES / name)
    shrink(PICTURES / name)


def main() -> None:
    reach = adalloc.solve(adalloc.example("reach"), "exact")
    save_figure(adalloc.figures(reach)["What more budget would buy"], "reach-curve.png")

    result = adalloc.solve(adalloc.example("panel"), time_limit=200)
    save_top_of_page(result, "page.png")
    figures = adalloc.figures(result)
    save_figure(figures["What more budget would buy"], "budget.png")
    save_figure(figures["Each channel's spend and unique reach"], "channels.png")

    rates = panel.build().values()["channels"]
    rates.loc[rates["channel"] == "Social feed", "cpm"] = 12
    change = adalloc.solve(adalloc.example("panel", channels=rates), start=result, time_limit=200)
    save_figure(adalloc.figures(change)["Spend before and after"], "change.png")

    save_app("app.png")


if __name__ == "__main__":
    main()
