import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, write):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})


def test_the_readme_shows_the_real_output(command):
    shown = blocks(ROOT / "README.md", "text")[0].splitlines()
    printed = command(*shown[0].split()[2:], "--time-limit", 200)[1].splitlines()
    assert [line.rstrip() for line in printed[: len(shown) - 2]] == shown[1:-1]


def test_the_readmes_commands_lead_to_a_page(command, write):
    rows = [f"{n},{n % 5 + 1},{int(n % 2 == 0)},{int(n % 3 == 0)},{int(n % 7 == 0)},{int(n > 50)}" for n in range(60)]
    write("survey.csv", "\n".join(["id,Q4,Q5_TV,Q5_Radio,Q5_Web,Q5_Print", *rows]))
    write("visits.csv", "channel,customer\n" + "".join(f"{'ab'[n % 2]},{n * n % 41}\n" for n in range(300)))
    write("rates.csv", "channel,cpm\na,9\nb,12\n")
    write("now.csv", "channel,units\nRadio,2\n")
    lines = "".join(blocks(ROOT / "README.md", "sh")).replace("\\\n", " ").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("adalloc ")]
    assert len(commands) == 6
    for arguments in commands:
        code, _, err = command(*arguments)
        assert code == 0 and "Warning" not in err, arguments
    assert all(Path(name).stat().st_size for name in ("plan.html", "change.html", "plan.xlsx", "plans.csv"))


def test_the_methods_page_is_current():
    assert (ROOT / "docs/methods.md").read_text(encoding="utf-8") == runpy.run_path(ROOT / "docs/methods_page.py")[
        "page"
    ]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"#+ (.*)", path.read_text(encoding="utf-8"))
            ]
