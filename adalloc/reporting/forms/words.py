"""The fixed words of the app."""

from collections.abc import Mapping

from adalloc.instances.drafts.draft import Source
from adalloc.instances.errors import counted

NAME = "adalloc"
MOTTO = "Plan advertising, and prove how good the plan is."
STEPS = {
    "files": "1. Your files",
    "reading": "2. How they were read",
    "brief": "3. The brief",
    "plan": "4. The plan",
    "downloads": "5. Downloads",
}

WHAT_YOU_HAVE = "What do you have?"
STARTS = {"survey": "A survey", "log": "A visit log", "figures": "Summary figures", "problem": "A whole problem"}
START_HINTS = {
    None: "Drop your files, and say what you have. Or pick an example.",
    "survey": "A survey has a row for each respondent and a column for each channel. A rate card adds the prices.",
    "log": "A log says who visited which channel. Add a rate card with each channel's CPM.",
    "figures": "Give each channel's audience or reach curve, and if you can, their overlaps and a rate card.",
    "problem": 'Drop a workbook with the sheet "settings", a problem.zip, or a TOML file with its tables.',
}
EXAMPLE = "Or pick an example"
EXAMPLES = {
    "reach": "A media plan",
    "panel": "A visit log, with impressions",
    "weeks": "A dated log, week by week",
    "figures": "Summary figures, without a panel",
    "market": "Competing advertisers",
    "stackelberg": "A leader and a rival",
    "social": "Sponsored ads in a network",
    "slates": "Ads in slots, under uncertainty",
}
REMOVE = "Remove"

TABLES = {
    "edges": "Who sees what",
    "channels": "Rate card",
    "customers": "Weights and segments",
    "groups": "Limits on groups",
    "current_plan": "Current plan",
    "curves": "Reach curves",
    "campaigns": "Past campaigns",
}
FILE = "File"
NO_FILE = "none"
MORE_SETTINGS = "More settings"
FURTHER_TABLES = "Further tables"
NOT_YET = "This appears once there are files."

ADD_COLUMN = "Add a column"
EDIT_HINT = "Click a cell, and type or paste. The last row is for a new one. Your own file stays as it is."
NOT_EDITABLE = "This table cannot be edited here. Change it in its own file, and drop that again."
RULES = "Rules"
RULES_HINT = 'A rule limits a sum. For example, the spend of TV and Radio has the max 40%. An empty "Of" means all.'
ADD_RULE = "Add a rule"

SOLVE = "Solve"
STOP = "Stop and keep the best plan"
READING = "reading the problem"
DRAWING = "drawing the pictures"
FIRST_PLAN = "This is a first plan. The search for a better one, and for the proof, goes on."
STOPPED = "The search was stopped. This is the best plan that it had found."
PRESS_SOLVE = "Press Solve. From then on, the plan follows each change."
VIEWS = {"plan": "Plan", "what_if": "Change the plan", "scenarios": "Scenarios"}

WHAT_IF_HINT = (
    "Click a figure to change it. A spend is at list price, and is rounded down to whole units. "
    "The downloads keep the plan that was found."
)
ALL_PERIODS = "all"
UNDO = "Back to the plan found"
FIX = "Keep my changes, and plan the rest"
SCENARIO_NAME = "Name of this scenario"
KEEP = "Keep as a scenario"
RESTORE = "Go back to it"
NO_SCENARIOS = "Keep a plan as a scenario, and then change the brief. The plans stand side by side here."
CURRENT = "now"

DOWNLOADS = {
    "plan.xlsx": "Workbook",
    "plan.html": "Page",
    "model.lp": "Model (.lp)",
    "model.lp.names.csv": "Names in the model",
    "problem.zip": "Problem",
}
DOWNLOADS_HINT = (
    "The workbook and the page are made to be sent on. The problem holds your data. "
    'Drop it here to go on later, or run "adalloc solve problem.zip".'
)

FOREIGN_REQUEST = "adalloc answers only its own page. Type its address into the browser's address bar."


def drop_label(most_bytes: float) -> str:
    return f"Drop files here, or click to choose them. They may have {most_bytes / 1e6:,g} MB in all."


def too_large(most_bytes: float) -> str:
    return (
        f"The upload is above the limit of {most_bytes / 1e6:,g} MB. Use the command line, or start the app with "
        "another limit in ADALLOC_MAX_UPLOAD."
    )


def table_title(table: str) -> str:
    """With the name that messages use."""
    return f"{TABLES[table]} ({table})" if table in TABLES else table.capitalize()


def source_title(source: Source) -> str:
    return source.file if source.sheet is None else f'{source.file}, sheet "{source.sheet}"'


def unused_file(name: str) -> str:
    return f"{name} (not used)"


def found_column(header: str) -> str:
    return f"found: {header}"


def scenario_name(number: int, wish: str) -> str:
    return f"{wish or 'Scenario'} {number}"


def too_many_scenarios(most: int) -> str:
    return f"There is room for {most} scenarios. Remove one first."


def fixed_name(purchase: Mapping[str, object], units: int) -> str:
    """For the rule that holds a row of a plan to its units."""
    parts = [f"period {name}" if column == "period" else str(name) for column, name in purchase.items()]
    return f"{', '.join(parts)} at {counted(units, 'unit')}"


def listening(address: str) -> str:
    return f"adalloc is at {address}, for this machine alone. Press Ctrl-C to end it."


def unusable_port(port: int, cause: str) -> str:
    return f"The port {port} cannot be used: {cause}. Choose another, or leave out --port."
