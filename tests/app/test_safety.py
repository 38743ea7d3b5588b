"""Every server here is the test's own."""

import functools
import http.client
import http.server
import os
import signal
import socket
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from references.browser import Tab, running_app

SURVEY = "id,TV,Radio,Web\n1,1,0,0\n2,1,1,0\n3,0,0,1\n4,0,0,1\n5,0,0,1\n"


def status_of(app, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(app.address.removeprefix("http://"))
    try:
        connection.request(method, path, headers={name.replace("_", "-"): text for name, text in headers.items()})
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.long
def test_it_answers_only_its_own_page(app):
    port = app.address.rpartition(":")[2]
    assert status_of(app) == status_of(app, Host=f"localhost:{port}") == status_of(app, Origin=app.address) == 200
    for host in (f"other.example:{port}", f"localhost.other.example:{port}", "127.0.0.1:1"):
        assert status_of(app, Host=host) == status_of(app, Host=host, Origin=f"http://{host}") == 403
    for origin in ("http://other.example", "null", "http://127.0.0.1:1"):
        assert status_of(app, Origin=origin) == status_of(app, method="POST", Origin=origin) == 403
    assert status_of(app, Sec_Fetch_Site="cross-site") == status_of(app, Sec_Fetch_Site="same-site") == 403
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec_WebSocket_Version": "13"}
    upgrade |= {"Sec_WebSocket_Key": "a" * 22 + "==", "path": "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"}
    assert status_of(app, Origin=app.address, **upgrade) == 101
    assert status_of(app, Origin="http://other.example", **upgrade) == 403
    assert status_of(app, method="POST", Content_Length=str(10**9)) == 413
    assert status_of(app, method="POST", Transfer_Encoding="chunked") == 411
    assert status_of(app, "/docs") == status_of(app, "/openapi.json") == 404


@pytest.fixture
def other_site(tmp_path):
    """Its `asked` has the path of each request."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.asked = asked
        yield server
        server.shutdown()


@pytest.mark.long
def test_the_browser_keeps_it_and_another_site_apart(app, browser, other_site, write):
    fetch = "address => fetch(address, {mode: 'no-cors'}).then(() => 'answered', () => 'refused')"
    ours = Tab(browser, app.address).page
    assert ours.evaluate(fetch, app.address) == "answered"
    assert ours.evaluate(fetch, other_site.address) == "refused" and not other_site.asked
    write("index.html", f'<iframe src="{app.address}"></iframe>')
    theirs = browser.new_page()
    theirs.goto(other_site.address)
    assert other_site.asked and "answers only its own page" in theirs.frames[1].content()


@pytest.mark.long
def test_names_stay_text(tab, other_site, write):
    names = [f'<img src="{other_site.address}" onerror=alert(1)>', "{{ alert(2) }}", "`${alert(3)}`", "**=1+1**"]
    survey = pd.DataFrame([[int(row % (at + 2) == 0) for at in range(4)] for row in range(20)], columns=names)
    file = "<b>{{ 1 }}.csv" if os.name != "nt" else "{{ 1 }}.csv"
    survey.rename_axis("id").to_csv(file)
    tab.click("A survey")
    tab.drop(file)
    tab.type("Budget", "4")
    tab.edit(tab.editor("channels"), names[0], 1, "<i>one</i>")
    expect(tab.editor("channels").locator(".error")).to_contain_text("<i>one</i>")
    tab.edit(tab.editor("channels"), names[0], 1, "1")
    tab.click("Add a rule")
    tab.pick("Of", *names[:2], within=tab.page.locator(".rule"))
    tab.type("Max", "9", within=tab.page.locator(".rule"))
    tab.click("Solve")
    tab.plan.locator("img").first.wait_for()
    tab.click("Scenarios")
    tab.click("Keep as a scenario")
    for part in (".first-rows", ".check", ".plan", ".scenarios", ".rule", "[data-editor=channels]"):
        expect(tab.page.locator(part).first).to_contain_text(names[0])
        expect(tab.page.locator(part).first).to_contain_text(names[1])
    expect(tab.page.locator(".chips")).to_contain_text(file)
    assert not other_site.asked and not tab.page.locator("main b, main img:not([src^='data:'])").count()


@pytest.mark.long
def test_bad_input_shows_in_place_and_the_settings_survive(tab, write, tmp_path):
    tab.click("A survey")
    tab.drop(write("survey.csv", SURVEY))
    tab.type("Population", "5k")
    tab.type("Budget", "lots")
    expect(tab.entry("Budget").locator(".error")).to_contain_text("must be a number")
    tab.type("Budget", "0.5")
    expect(tab.entry("Budget").locator(".warning")).to_contain_text("buys nothing")
    tab.type("Budget", "1")
    for name, content in (("broken.toml", "kind = "), ("paper.pdf", "%PDF-1.7"), ("cut.zip", b"PK\x03\x04abc")):
        tab.drop(write(name, content))
        expect(tab.page.locator("#files .error")).to_contain_text(name)
    tab.drop(write("survey.csv", SURVEY.replace("2,1,1", "2,1,77")))
    expect(tab.table("edges").locator(".error")).to_contain_text("77")
    tab.drop(write("survey.csv", SURVEY))
    tab.click("Solve")
    expect(tab.headline).to_contain_text("1 channel reaches 60% of 5,000 people")

    secret = tmp_path / write("secret.csv", "channel,customer\nclassified,a\n")
    tab.drop(write("own.toml", f"kind = 'reach'\nbudget = 1\nedges = '{secret}'\n"))
    expect(tab.table("edges").locator(".error")).to_contain_text("none is read from this machine")
    assert "classified" not in tab.page.content() and "Traceback" not in tab.page.content()
    tab.click("A survey")
    expect(tab.entry("Population").locator("input")).to_have_value("5k")


@pytest.mark.long
def test_two_tabs_share_nothing_and_a_reload_loses_nothing(tab, browser, app, write):
    tab.click("A survey")
    tab.drop(write("survey.csv", SURVEY))
    tab.type("Budget", "2")
    expect(tab.check).to_contain_text("3 channels, 5 customers, budget 2")
    other = Tab(browser, app.address)
    assert "survey.csv" not in other.page.content()
    other.pick("Or pick an example", "A media plan")
    other.type("Budget", "9k")
    expect(other.check).to_contain_text("budget 9,000")
    tab.page.reload()
    expect(tab.check).to_contain_text("3 channels, 5 customers, budget 2")
    assert "Billboards" not in tab.page.content()
    other.drop(write("mine.csv", SURVEY))
    expect(other.page.locator(".chips .q-chip__content")).to_have_text(["mine.csv"])


@pytest.mark.long
def test_uploads_have_a_limit_and_leave_nothing_behind(browser, write, tmp_path):
    home = tmp_path / "home"
    home.mkdir()
    rows = "".join(f"c{n % 5},someone {n}\n" for n in range(100_000))
    with running_app(folder=home, TMPDIR=str(home), ADALLOC_MAX_UPLOAD="3e6") as app:
        tab = Tab(browser, app.address)
        expect(tab.page.locator("#files")).to_contain_text("3 MB in all")
        tab.click("A visit log")
        tab.drop(write("huge.csv", rows * 2))
        expect(tab.page.locator("#files .error")).to_contain_text("above the limit of 3 MB")
        tab.drop(write("visits.csv", f"channel,customer\n{rows}"))
        expect(tab.check).to_contain_text("100,000 customers")
        tab.drop(write("more.csv", rows))
        expect(tab.page.locator("#files .error")).to_contain_text("bytes in all, above the limit of 3,000,000")
        assert not [path for path in home.rglob("*") if path.is_file()]
        app.send_signal(signal.SIGTERM)
        assert app.wait(30) == 0
    assert not list(home.iterdir())


def test_without_the_extra_it_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    code, _, err = command("app")
    assert code == 2 and 'pip install "adalloc[app]"' in err


def test_a_missing_problem_or_a_port_in_use_is_said_at_once(command):
    code, _, err = command("app", Path("nowhere.toml"), "--no-browser")
    assert code == 2 and "no such file" in err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = command("app", "--port", taken.getsockname()[1], "--no-browser")
    assert code == 2 and "cannot be used" in err
