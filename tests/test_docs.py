import re
import runpy
import shlex
import tomllib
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


@pytest.mark.long
def test_the_readmes_commands_lead_to_a_page(command, write):
    rows = [f"{n},{n % 5 + 1},{int(n % 2 == 0)},{int(n % 3 == 0)},{int(n % 7 == 0)},{int(n > 50)}" for n in range(60)]
    write("survey.csv", "\n".join(["id,Q4,Q5_TV,Q5_Radio,Q5_Web,Q5_Print", *rows]))
    write("visits.csv", "channel,customer\n" + "".join(f"{'ab'[n % 2]},{n * n % 41}\n" for n in range(300)))
    write("rates.csv", "channel,cpm\na,9\nb,12\n")
    write("now.csv", "channel,units\nRadio,2\n")
    lines = "".join(blocks(ROOT / "README.md", "sh")).replace("\\\n", " ").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("adalloc ")]
    assert len(commands) == 9
    for arguments in commands:
        code, _, err = command(*arguments)
        assert code == 0 and "Warning" not in err, arguments
    assert all(Path(name).stat().st_size for name in ("plan.html", "change.html", "plan.xlsx", "plans.csv"))


def follow(page, command, codes=(0,)):
    """Runs a page's commands, and holds what it shows against their output."""
    for block in blocks(page, "(?:sh|text)"):
        lines = block.splitlines()
        commands, shown = ([lines[0][2:]], lines[1:]) if block.startswith("$ ") else (lines, ["..."])
        for line in commands:
            arguments = shlex.split(line, comments=True)[1:]
            if arguments[0] in ("solve", "sweep"):  # a busy machine must not cut the search short
                arguments += ["--time-limit", 200]
            code, out, err = command(*arguments)
            assert code in codes and "Warning" not in out + err, line
        pattern = "".join(r"(?:.*\n)*" if line == "..." else rf"{re.escape(line)} *\n" for line in shown)
        assert re.fullmatch(pattern, out), out
        yield


@pytest.mark.long
def test_the_brief_with_buying_terms_shows_the_real_output(command, write):
    page = ROOT / "docs/terms.md"
    steps = follow(page, command, codes=(0, 3))
    next(steps)
    names = "my-plan/rates.csv", "my-plan/discounts.csv", "my-plan/brief.toml", "now.csv"
    for name, text in zip(names, blocks(page, "(?:csv|toml)"), strict=True):
        write(name, text)
    assert len(list(steps)) == 3


@pytest.mark.long
@pytest.mark.parametrize("name", ["periods", "figures"])
def test_a_page_shows_the_real_output(command, name):
    assert len(list(follow(ROOT / f"docs/{name}.md", command))) == 3


@pytest.mark.long
def test_the_walkthrough_shows_the_real_files_and_output(command):
    page = ROOT / "docs/walkthrough.md"
    assert list(follow(page, command))
    folder = Path("my-plan")
    for start, name in zip(blocks(page, "csv"), ("edges", "channels", "customers"), strict=True):
        assert (folder / f"{name}.csv").read_text(encoding="utf-8").startswith(start)
    written = tomllib.loads((folder / "problem.toml").read_text(encoding="utf-8"))
    assert written == {"format": 1, **tomllib.loads(blocks(page, "toml")[0])}


def test_the_index_and_the_readme_list_every_page():
    names = {page.name for page in PAGES} - {"README.md"}
    for index in (ROOT / "README.md", ROOT / "docs/README.md"):
        assert names <= set(re.findall(r"(\w+\.md)\)", index.read_text(encoding="utf-8")))


def test_the_pictures_are_those_that_the_pages_show():
    shown = {
        page.parent / source
        for page in PAGES
        for source in re.findall(r'<img src="([^"]*)"', page.read_text(encoding="utf-8"))
    }
    assert shown == set((ROOT / "docs/pictures").glob("*.png"))


def test_the_methods_page_is_current():
    assert (ROOT / "docs/methods.md").read_text(encoding="utf-8") == runpy.run_path(ROOT / "docs/methods_page.py")[
        "page"
    ]()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"#+ (.*)", path.read_text(encoding="utf-8"))
            ]
