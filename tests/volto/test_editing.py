"""Stock Volto in Chromium, on the sample site. `make test-volto` runs this."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import free_port, picture
from playwright.sync_api import expect, sync_playwright
from servers import eventually

PASSWORD = "volto-test-password"
FOLDER = Path(os.environ.get("VOLTO_FOLDER", "var/frontend")).absolute()
# The first run installs and builds Volto.
pytestmark = pytest.mark.timeout(1800)
expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def volto(tmp_path_factory):
    """Volto's URL. Afterwards, the server's log must have no error and Volto must have stopped."""
    work = tmp_path_factory.mktemp("volto")
    log = work / "log"
    port = free_port()
    command = [sys.executable, "-m", "objpub", "serve", "--sample", "--port", "0"]
    command += ["--data", work / "data", "--volto", FOLDER, "--volto-port", str(port)]
    environment = os.environ | {"OBJPUB_ADMIN_PASSWORD": PASSWORD}
    with (
        log.open("w") as output,
        subprocess.Popen(command, env=environment, stdout=output, stderr=output) as server,
    ):
        try:
            print(f"\nStarting Volto, after building it if need be. The progress is in {log}")
            eventually(lambda: "Ctrl-C" in log.read_text() or server.poll() is not None, 1500)
            assert server.poll() is None, log.read_text()
            yield f"http://localhost:{port}"
        finally:
            server.terminate()
    assert "ERROR [" not in log.read_text().partition("Ctrl-C")[2]
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", port)) != 0


@pytest.fixture(scope="module")
def new_page(volto):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "This test needs chromium on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        size = {"width": 1400, "height": 900}
        yield lambda: browser.new_page(base_url=volto, viewport=size, locale="en-US")


@pytest.fixture(scope="module")
def editor(new_page):
    page = new_page()
    visit(page, "/login")
    page.get_by_placeholder("Login Name").fill("admin")
    page.get_by_placeholder("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("#toolbar-personal")).to_be_visible()
    return page


def visit(page, path):
    return page.goto(path, wait_until="networkidle").status


def append(page, kind, words):
    """Type at the end of the last block of a kind."""
    box = page.locator(f".block.{kind} [role=textbox]").last
    box.click()
    # The editor follows the cursor, and passes on what was typed, only after a pause.
    page.wait_for_timeout(500)
    page.keyboard.press("End")
    page.keyboard.type(words, delay=25)
    page.wait_for_timeout(500)


def save(page, path):
    page.locator("#toolbar-save").click()
    expect(page).to_have_url(re.compile(f"{path}$"))


def test_a_visitor_browses_and_searches_the_sample_site(new_page):
    page = new_page()
    assert visit(page, "/") == 200
    page.get_by_role("navigation", name="Site").get_by_role("link", name="Welcome").click()
    page.get_by_role("link", name="making compost").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Making compost")
    assert visit(page, "/guides/pruning-the-apple-trees") == 401
    visit(page, "/search?SearchableText=tadpoles")
    expect(page.locator("#content-core h2")).to_have_text(["The frogs are back"])


def test_an_editor_writes_and_publishes_a_page_that_other_families_read(editor, new_page):
    visit(editor, "/guides/add?type=Document")
    append(editor, "title", "Mulching")
    append(editor, "slate", "Straw keeps the soil damp.")
    editor.keyboard.press("Enter")
    editor.get_by_role("button", name="Add block").click()
    editor.get_by_role("button", name="Image", exact=True).first.click()
    upload = {"name": "straw.png", "mimeType": "image/png", "buffer": picture()}
    editor.locator(".block.image input[type=file]").last.set_input_files(upload)
    expect(editor.locator('.block.image img[src*="@@images"]')).to_be_visible()
    save(editor, "/guides/mulching")

    visitor = new_page()
    assert visit(visitor, "/guides/mulching") == 401
    editor.locator("#toolbar-more").click()
    editor.locator(".state-select .react-select__control").click()
    with editor.expect_response(re.compile("@workflow/publish")):
        editor.get_by_text("Publish", exact=True).click()
    assert visit(visitor, "/guides/mulching") == 200
    image = visitor.locator("main .block.image img")
    assert image.evaluate("async image => (await image.decode(), image.naturalWidth)") > 0

    found = visitor.request.get("/++api++/@@API/plone/api/1.0/search?q=damp&complete=yes").json()
    assert "<p>Straw keeps the soil damp.</p>" in found["items"][0]["text"]


def test_a_page_that_was_written_as_html_is_edited_without_loss(editor):
    visit(editor, "/guides/making-compost/edit")
    append(editor, "slate", " and paper")
    save(editor, "/guides/making-compost")
    visit(editor, "/guides/making-compost")
    expect(editor.get_by_text("Alternate two kinds of layer")).to_be_visible()
    expect(editor.locator("#page-document li b")).to_have_text(["Green:", "Brown:"])
    expect(editor.locator("#page-document")).to_contain_text("and paper")
