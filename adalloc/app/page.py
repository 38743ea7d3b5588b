"""The one page, and the desk behind each tab."""

from pathlib import Path
from typing import Protocol

from nicegui import Client, ui

from adalloc.app.desk import Desk, message_for
from adalloc.app.views.downloads import DownloadsView
from adalloc.app.views.editors import EditorsView
from adalloc.app.views.files import FilesView
from adalloc.app.views.keys import KeysView
from adalloc.app.views.plan import PlanView, SearchView
from adalloc.app.views.rules import RulesView
from adalloc.app.views.scenarios import ScenariosView
from adalloc.app.views.tables import TablesView
from adalloc.app.views.what_if import WhatIfView
from adalloc.app.widgets import box, hint
from adalloc.instances.drafts.draft import Draft
from adalloc.reporting.forms import words
from adalloc.reporting.page import page_style

_MOST_CLOSED = 4  # desks of tabs that are closed, or perhaps only asleep


class View(Protocol):
    def show(self) -> None: ...


class Tabs:
    """A tab keeps its desk when it is reloaded. Any other tab gets one of its own."""

    def __init__(self, draft: Draft | None) -> None:
        self._draft = draft
        self._desks: dict[str, Desk] = {}
        self._closed: list[str] = []

    async def build_page(self, client: Client) -> None:
        style = Path(__file__).with_name("app.css").read_text(encoding="utf-8")
        ui.add_css(f".report {{ {page_style()} }}\n{style}")
        ui.colors(primary="#1f6fb2")
        await client.connected(timeout=60)
        if (tab := client.tab_id) is None:
            return
        desk = self._desks.setdefault(tab, Desk(self._draft))
        self._closed = [each for each in self._closed if each != tab]
        page = desk.listener = Page(desk).show
        ui.on_exception(
            lambda failure: ui.notify(message_for(failure).text, type="negative", timeout=0, close_button=True)
        )
        client.on_delete(lambda: self._close(tab) if desk.listener == page else None)
        if desk.stage == "idle" and desk.answer is None:
            desk.edit(desk.draft)
        page()

    def _close(self, tab: str) -> None:
        self._desks[tab].rest()
        self._desks[tab].listener = lambda: None
        self._closed.append(tab)
        if len(self._closed) > _MOST_CLOSED:
            del self._desks[self._closed.pop(0)]


def _step(name: str) -> ui.element:
    with ui.element("section").classes("step stack").props(f"id={name}") as section:
        ui.label(words.STEPS[name]).classes("step-title").props("role=heading aria-level=2")
    return section


class Page:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        with ui.element("nav"):
            ui.label(words.NAME).classes("brand")
            for name, title in words.STEPS.items():
                ui.link(title, f"#{name}")
            hint(words.MOTTO)
        with ui.element("main").classes("stack"):
            with _step("files"):
                self._always: list[View] = [FilesView(desk)]
            with _step("reading"):
                self._always.append(TablesView(desk))
            with box("desk") as self._rest:
                with _step("brief"):
                    self._views = self._brief()
                with box():
                    with _step("plan"):
                        self._views += self._plan()
                    with _step("downloads"):
                        self._views.append(DownloadsView(desk))

    def _brief(self) -> list[View]:
        main = box()
        views: list[View] = [EditorsView(self._desk), RulesView(self._desk)]
        return [KeysView(self._desk, main, further=box()), *views]

    def _plan(self) -> list[View]:
        search = SearchView(self._desk)
        with ui.tabs().props("dense no-caps align=left") as tabs:
            for name, title in words.VIEWS.items():
                ui.tab(name, title)
        tabs.value = "plan"
        panels = {name: box().bind_visibility_from(tabs, "value", value=name) for name in words.VIEWS}
        with panels["plan"]:
            plan = PlanView(self._desk)
        with panels["what_if"]:
            what_if = WhatIfView(self._desk, tabs)
        with panels["scenarios"]:
            return [search, plan, what_if, ScenariosView(self._desk)]

    def show(self) -> None:
        self._rest.visible = self._desk.has_problem
        for view in [*self._always, *(self._views if self._desk.has_problem else ())]:
            view.show()
