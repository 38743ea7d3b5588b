import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, write):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


def test_the_readme_shows_the_real_output(command):
    shown = blocks(ROOT / "README.md", "text")[0].splitlines()
    printed = command(*shown[0].split()[2:], "--time-limit", 200)[1].splitlines()
    assert [line.rstrip() for line in printed[1:]] == shown[2:]


def test_the_methods_page_is_current():
    assert (ROOT / "docs/methods.md").read_text() == runpy.run_path(ROOT / "docs/methods_page.py")["page"]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [title.lower().replace(" ", "-") for title in re.findall(r"#+ (.*)", path.read_text())]
