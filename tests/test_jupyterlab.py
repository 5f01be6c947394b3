"""A chapter in a real JupyterLab on localhost, seen through Chromium: `make browser-test`."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from chapters import BOOK, ROOT, code_cells, outputs, quoted, refresh, stored, tags
from markup import raw_markup

playwright = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.browser

CHAPTER = BOOK / "anchored_piv.ipynb"
PATIENCE = 300  # seconds, for a server to start or a chapter to run on a slow machine
NOTEBOOK = ".jp-NotebookPanel:not(.lm-mod-hidden)"

SETTINGS = {
    # By default only the cells in view are drawn, and the test must see them all.
    "notebook-extension/tracker": {"windowingMode": "none"},
    # Nothing here may ask another host for news or updates.
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Copy the book, so that a save leaves the checkout alone."""
    return shutil.copytree(BOOK, tmp_path_factory.mktemp("lab") / "book")


@pytest.fixture(scope="module")
def server(folder):
    """Start JupyterLab as `make lab` does, in a home of its own, and yield its record of itself."""
    home = folder.parent
    for plugin, settings in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    environment = os.environ | {
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "JUPYTER_TOKEN": secrets.token_hex(),
    }
    environment.pop("TQDM_DISABLE", None)
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly"]
    recipe = subprocess.check_output(["make", "-sn", "lab"], cwd=ROOT, text=True)
    command += recipe.partition("jupyter-lab")[2].replace("\\", "").split()
    shutil.copytree(ROOT / ".jupyter", home / ".jupyter")
    with subprocess.Popen(command, cwd=home, env=environment) as process:
        try:
            yield wait_for_record(home / "runtime", process)
        finally:
            process.terminate()


def wait_for_record(runtime, process):
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(1)
        for record in runtime.glob("jpserver-*.json"):
            if text := record.read_text():
                return json.loads(text)
    pytest.fail("JupyterLab did not start")


@pytest.fixture(scope="module")
def page(server):
    path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert path, "Put chromium on PATH, or set CHROMIUM to a Chromium or Chrome executable"
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path)
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        page.set_default_timeout(1000 * PATIENCE)
        page.route(lambda url: not url.startswith(server["url"]), lambda route: route.abort())
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()


def open_chapter(page, server):
    """Load JupyterLab afresh on the chapter, and wait until all of its prose is typeset."""
    page.goto(f"{server['url']}lab/tree/{CHAPTER.name}?reset&token={server['token']}")
    page.wait_for_function(
        """count => {
            const cells = [...document.querySelectorAll(".jp-MarkdownOutput")];
            return cells.length === count && cells.every(cell => /^[^$]+$/.test(cell.textContent));
        }""",
        arg=len(refresh.markdown_cells(stored(CHAPTER))),
        polling=500,
    )
    return page.locator(NOTEBOOK)


def command(page, name):
    """Give one of the commands of JupyterLab's menus, and wait for it to finish."""
    page.evaluate("async name => { await window.jupyterapp.commands.execute(name); }", name)


def assert_reads_properly(notebook):
    text = "\n".join(notebook.locator(".jp-RenderedMarkdown").all_inner_texts())
    assert raw_markup(text) == []
    assert re.findall(r"\{[a-z]+:[a-z]+\}|\{(?:doc|ref|eq|func|cite)\}", text) == []
    assert re.findall(r"\$|\\[a-z]+|\*\*|\]\(|</?[a-z]+[ >]|\| ?:?--", text) == []
    assert notebook.locator("mjx-container").count() > 0
    assert notebook.locator("mjx-merror, .jp-RenderedText[data-mime-type$=stderr]").count() == 0
    assert "Error displaying widget" not in notebook.inner_text()

    for cell in refresh.markdown_cells(stored(CHAPTER)):
        for key, number in quoted.spans(cell.source):
            assert notebook.locator(f'span[title="{key}"]').first.text_content() == number

    figures = notebook.locator(".jp-CodeCell:has(.jp-RenderedImage img)")
    assert figures.count() == len(list(outputs.figures(stored(CHAPTER))))
    for figure in figures.all():
        assert figure.locator("img").evaluate("image => image.naturalWidth") > 0
        assert figure.locator("+ .jp-MarkdownCell .jp-MarkdownOutput p").is_visible()

    drawn = notebook.locator(".jp-CodeCell").all()
    for cell, element in zip(code_cells(CHAPTER), drawn, strict=True):
        folded = bool(tags(cell) & {"hide-input", "hide-cell"})
        assert element.locator(".jp-InputPlaceholder").is_visible() == folded
    assert notebook.locator("details:not([open])").count() == len(code_cells(CHAPTER, "solution"))


def test_lab_opens_on_the_start_page_which_leads_to_the_primer(page, server):
    page.goto(f"{server['url']}?token={server['token']}")
    page.locator(".jp-MarkdownViewer").get_by_role("link", name="Primer").first.click()
    page.locator(NOTEBOOK).get_by_role("heading", name="Primer").wait_for()


def test_a_stored_chapter_reads_properly(page, server):
    assert_reads_properly(open_chapter(page, server))


def test_a_link_leads_to_its_heading(page, server):
    notebook = open_chapter(page, server)
    notebook.locator('a[href$="#as-published"]').first.click()
    heading = notebook.get_by_role("heading", name="As published")
    playwright.expect(heading).to_be_in_viewport(timeout=30_000)


def test_run_all_shows_progress_and_its_save_reopens_clean_and_passes_nbval(page, server, folder):
    notebook = open_chapter(page, server)
    page.evaluate("async () => { await jupyterapp.shell.currentWidget.sessionContext.ready; }")
    page.evaluate("() => { window.run = jupyterapp.commands.execute('notebook:run-all-cells'); }")
    notebook.locator(".jp-OutputArea progress").first.wait_for(state="attached")
    page.evaluate("async () => { await window.run; }")
    assert notebook.locator(".jp-OutputArea progress").count() == 0
    command(page, "docmanager:save")

    saved = folder / CHAPTER.name
    assert dict(outputs.quoted_in(list(outputs.every_output(refresh.read(saved))))), "not saved"
    assert_reads_properly(open_chapter(page, server))

    tests = shutil.copytree(ROOT / "tests", folder.parent / "tests")
    for name in ("README.md", "_toc.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, folder.parent)
    check = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-k", CHAPTER.stem]
    files = [saved, *tests.glob("test_book*.py")]
    subprocess.run([*check, *files], cwd=folder.parent, check=True)


def test_a_markdown_pages_link_leads_to_its_own_heading(page, server):
    page.goto(f"{server['url']}lab/tree/scorecard.md?reset&token={server['token']}")
    viewer = page.locator(".jp-MarkdownViewer:visible")
    heading = viewer.get_by_role("heading", name="The evidence")
    playwright.expect(heading).not_to_be_in_viewport()
    viewer.locator('a[href$="#the-evidence"]').first.click()
    playwright.expect(heading).to_be_in_viewport(timeout=30_000)
