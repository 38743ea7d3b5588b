"""The app as a user meets it: a command that is started, and a page in Chromium."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE = 150_000  # milliseconds; a first run compiles
expect.set_options(timeout=PATIENCE)


@contextmanager
def running_app(*arguments, folder=None, starter=("-m", "adalloc"), **variables):
    """Yields the process, with its `address`."""
    command = [sys.executable, *starter, "app", *arguments, "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | variables, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            process.address = re.search(r"http://[\d.:]+", process.stdout.readline())[0]
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """It finds each thing by the words on the page. `requests` has every address that the page has asked for."""

    def __init__(self, context, address):
        self.page = page = context.new_page()
        self.requests = []
        self.faults = []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        page.get_by_text("1. Your files").last.wait_for()
        self.brief = page.locator("#brief")
        self.plan = page.locator(".plan")
        self.headline = self.plan.locator(".answer")
        self.check = page.locator(".check")

    def drop(self, *paths):
        self.page.locator("input[type=file]").set_input_files(list(map(str, paths)))

    def click(self, text, within=None):
        (within or self.page).get_by_text(text, exact=True).locator("visible=true").last.click()

    def table(self, name):
        return self.page.locator(f"[data-table={name}]")

    def entry(self, label, within=None):
        title = self.page.locator(".q-field__label", has_text=re.compile(rf"^{re.escape(label)}( \(|$)"))
        return (within or self.page).locator(".entry", has=title).locator("visible=true").first

    def type(self, label, text, within=None):
        field = self.entry(label, within).locator("input")
        field.fill(text)
        field.blur()

    def pick(self, label, *options, within=None):
        self.entry(label, within).locator(".q-select__dropdown-icon").click()
        for option in options:
            self.page.get_by_role("option", name=option, exact=True).click()
            expect(self.page.locator(".q-menu")).to_have_count(1 if self._takes_several() else 0)
        self.page.keyboard.press("Escape")
        expect(self.page.locator(".q-menu")).to_have_count(0)

    def _takes_several(self):
        return self.page.locator("[role=listbox][aria-multiselectable=true]").count() > 0

    def cell(self, grid, name, column):
        """In the row that has a cell with this name, or else by its number. Columns count from 0."""
        rows = grid.locator(".ag-row")
        if isinstance(name, str):
            row = rows.filter(has=self.page.get_by_text(name, exact=True))
        else:
            row = rows.and_(self.page.locator(f'[row-id="{name}"]'))
        return row.locator(f'[col-id="{column}"]')

    def edit(self, grid, name, column, text):
        self.cell(grid, name, column).click()
        grid.locator(".ag-cell input").fill(text)
        self.page.keyboard.press("Enter")

    def editor(self, table):
        return self.page.locator(f"[data-editor={table}]")

    def wait_until(self, stage):
        self.page.locator(f"[data-stage={stage}]").wait_for()

    def download(self, title, folder="."):
        with self.page.expect_download() as coming:
            self.page.locator("#downloads").get_by_role("button", name=title, exact=True).click()
        path = Path(folder, coming.value.suggested_filename)
        coming.value.save_as(path)
        return path
