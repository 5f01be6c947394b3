"""The built book in Chromium, served on localhost with no other network: `make browser-test`."""

import functools
import http.server
import io
import itertools
import os
import re
import shutil
import threading
from urllib.parse import urlsplit

import numpy as np
import pytest
from built_site import PAGES, ROOT, SITE, parsed

playwright = pytest.importorskip("playwright.sync_api")
Image = pytest.importorskip("PIL.Image")
pytestmark = pytest.mark.browser

DESKTOP, PHONE = 1280, 390
# The common screens, and both sides of each width at which the theme changes its layout.
WIDTHS = [PHONE, 540, 720, 768, 959, 960, 1024, 1199, 1200, DESKTOP, 1366, 1440, 1600, 1920]
PAPER = 718  # pixels between the margins of an A4 page, which is narrower than Letter
CHAPTER = "book/anchored_piv.html"
GLOSSARY = (ROOT / "book" / "glossary.md").read_text(encoding="utf-8")

# Formulas, tables and images that pass the article's edge where no ancestor scrolls to show them.
CUT_OFF = """elements => elements.filter(element => {
    const article = element.closest("article"), box = element.getBoundingClientRect();
    let frame = element.parentElement;
    while (frame !== article && getComputedStyle(frame).overflowX === "visible")
        frame = frame.parentElement;
    const limit = frame.getBoundingClientRect();
    const scrolls = frame !== article && /auto|scroll/.test(getComputedStyle(frame).overflowX);
    return box.width && (box.left < limit.left - 1 || (box.right > limit.right + 1 && !scrolls));
}).map(element => element.parentElement.textContent.slice(0, 80))"""

# Parts of the article that hide some of their content at the side, with no visible hint above them.
UNMARKED = """article => [...article.querySelectorAll("*")].filter(element => {
    if (element.matches("mjx-container *, pre *")) return false;
    const hides = getComputedStyle(element).overflowX !== "visible" && element.checkVisibility()
        && element.scrollWidth > element.clientWidth + 2 && element.clientWidth > 1;
    const block = element.closest(".math, div.highlight") ?? element;
    const hint = block.previousElementSibling;
    return hides && !(hint?.matches(".scroll-hint") && hint.checkVisibility());
}).map(element => `${element.className}: ${element.textContent.slice(0, 80)}`)"""

FIRST_RESULTS = """queries => queries.map(query => {
    document.querySelector("#search-results").replaceChildren();
    Search.performSearch(query);
    return document.querySelector("#search-results li > a")?.href ?? "";
})"""

# What hides some of its content at the side. On paper that part is lost.
HIDING = """article => [...article.querySelectorAll("*")].filter(element =>
    !element.matches("mjx-container *") && getComputedStyle(element).overflowX !== "visible"
    && element.scrollWidth > element.clientWidth + 2 && element.clientWidth > 1
).map(element => `${element.className}: ${element.textContent.slice(0, 80)}`)"""

# The element with the focus, if a reader cannot see that it has it or could do nothing there.
BAD_STOP = """() => {
    const stop = document.activeElement, box = stop.getBoundingClientRect();
    const seen = stop.checkVisibility({ opacityProperty: true }) && box.width > 2 && box.right > 0
        && box.left < innerWidth && parseFloat(getComputedStyle(stop).outlineWidth) >= 2
        && getComputedStyle(stop).outlineStyle !== "none";
    const acts = stop.matches("a, button, input, summary") || stop.scrollWidth > stop.clientWidth;
    return stop === document.body || (seen && acts) ? null : stop.outerHTML.slice(0, 120);
}"""

# The colours of the prose, the code and the tables, recorded as the page goes to the printer.
INKS = """() => {
    const parts = document.querySelectorAll("article :is(h2, p, a, td, code, pre span)");
    window.inks = () => [...parts].map(part => getComputedStyle(part).color);
    matchMedia("print").onchange = ({ matches }) => { if (matches) window.printed = inks() };
}"""

OPEN_FOLDS = """async folds => {
    folds.forEach(fold => { fold.open = true });
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
}"""


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def address():
    assert SITE.exists(), "Build the book first: make book"
    handler = functools.partial(QuietHandler, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert path, "Put chromium on PATH, or set CHROMIUM to a Chromium or Chrome executable"
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, address):
    """Open a page, and fail the test on a script error, a missing file or an outside request."""
    problems = []
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], has_touch=True)
    context.set_default_timeout(120_000)  # a busy machine takes a while over a long page's formulas

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(path, width=DESKTOP, theme="light"):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(color_scheme=theme)
        page.route(lambda url: not url.startswith(address), refuse)
        page.on("response", lambda reply: reply.status < 400 or problems.append(reply.url))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(address + path)
        if path.startswith("book/"):  # its formulas are typeset, and what scrolls is marked
            page.locator("article[data-scrolling-marked]").wait_for()
        return page

    yield open_page
    context.close()
    # The theme declares this constant twice, to no ill effect.
    assert [problem for problem in problems if "THEBE_JS_URL" not in problem] == []


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=float)


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize("name", PAGES)
def test_page_is_rendered_and_nothing_is_cut_off(visit, name, width):
    page = visit(f"{name}.html", width)
    article = page.locator("article.bd-article")
    article.locator("details").evaluate_all(OPEN_FOLDS)
    assert article.locator(".math:not(:has(mjx-container))").all_text_contents() == []
    assert article.locator('mjx-merror, mjx-mtext[style*="red"]').count() == 0
    assert article.locator("mjx-math, table, img").evaluate_all(CUT_OFF) == []
    assert article.evaluate(UNMARKED) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    broken = "images => images.filter(i => !i.naturalWidth || !i.alt).map(i => i.src)"
    assert article.locator("img").evaluate_all(broken) == []
    assert article.locator("img:not(a.image-reference > img)").count() == 0
    too_wide = article.locator(".math.scrolls, .math > .scrolls").all_text_contents()
    assert too_wide == [], "break these formulas, so that they fit"
    if width == DESKTOP:
        assert_prints_whole_and_clean(page)


def assert_prints_whole_and_clean(page):
    page.locator("details").evaluate_all("folds => folds.forEach(fold => { fold.open = false })")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": PAPER, "height": 800})
    article = page.locator("article.bd-article")
    assert article.evaluate(HIDING) == []
    assert article.locator("mjx-math, table, img").evaluate_all(CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PAPER
    assert (
        page.locator(":is(button, input, .scroll-hint, .bd-sidebar, .overlay):visible").count() == 0
    )
    shown = "cells => cells.every(cell => cell.checkVisibility())"
    assert article.locator(".tag_solution").evaluate_all(shown)


@pytest.mark.parametrize("name", ["book/anchored_piv", "book/api"])
def test_text_and_contents_fit_each_width(visit, name):
    page = visit(f"{name}.html")
    page.add_style_tag(content="* { transition: none !important }")
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        text = page.locator("article.bd-article").bounding_box()
        assert text["x"] >= 0 and text["x"] + text["width"] <= width
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        if width >= 1200:  # below this, the contents are a drawer
            contents = page.locator(".bd-sidebar-secondary")
            box = contents.bounding_box()
            assert text["x"] + text["width"] <= box["x"] + 1 <= width - box["width"] + 2, width
            assert contents.evaluate("list => list.scrollWidth <= list.clientWidth"), width


def test_hiding_the_sidebar_leaves_the_text_on_the_screen(visit):
    page = visit(CHAPTER)
    page.add_style_tag(content="* { transition: none !important }")
    page.locator(".primary-toggle:visible").first.click()
    for width in [width for width in WIDTHS if width >= 1024]:  # below this, it is a drawer
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator(".bd-sidebar-primary").is_hidden()
        assert page.locator("main").bounding_box()["x"] >= 0, width
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert_prints_whole_and_clean(page)  # at the paper's width, a hidden sidebar is an open drawer


def test_dark_theme_prints_as_the_light_one_does_and_then_returns(visit):
    printed = {}
    for theme in ("light", "dark"):
        page = visit(CHAPTER, theme=theme)
        page.evaluate("theme => { document.documentElement.dataset.mode = theme }", theme)
        page.evaluate(INKS)
        page.pdf(page_ranges="1")
        printed[theme] = page.evaluate("printed")
        assert page.locator("html").get_attribute("data-theme") == theme
    assert printed["dark"] == printed["light"] != page.evaluate("inks()")
    assert "rgb(0, 0, 0)" in printed["dark"]


def test_phone_drawer_closes_on_the_section_that_was_chosen(visit):
    page = visit(CHAPTER, PHONE)
    page.locator(".secondary-toggle:visible").first.tap()
    page.locator('.bd-sidebar-secondary a[href="#try-it"]').tap()
    playwright.expect(page.locator(".bd-sidebar-secondary")).to_be_hidden()
    playwright.expect(page.locator("#try-it > h2")).to_be_in_viewport()
    playwright.expect(page.locator("form.frames")).to_be_in_viewport()


@pytest.mark.parametrize(("width", "theme"), [(DESKTOP, "light"), (PHONE, "dark")])
def test_controls_change_the_figure_and_fetch_only_the_chosen_frame(visit, width, theme):
    page = visit(CHAPTER, width, theme)
    figure, group = page.locator(".trial img"), page.locator(".frames fieldset").first

    def seen():
        figure.evaluate("image => image.decode()")
        return pixels(figure.screenshot())

    def fetched():
        loaded = page.evaluate("performance.getEntriesByType('resource').map(file => file.name)")
        return [name for name in loaded if "-frames/" in name]

    own, own_file = seen(), figure.get_attribute("src")
    assert fetched() == []
    other = group.locator("label:not(:has(:checked))").first
    assert other.bounding_box()["height"] >= 44, "a fingertip"
    other.tap()
    tapped = seen()
    assert not np.array_equal(tapped, own) and len(fetched()) == 1
    button = group.locator(":checked")
    chosen = f"{button.get_attribute('name')} = {button.get_attribute('value')}"
    assert chosen in figure.get_attribute("alt")
    button.press("ArrowRight")
    assert not np.array_equal(seen(), tapped)

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert figure.get_attribute("src").endswith(own_file.removeprefix(".."))


def test_without_javascript_the_experiment_is_a_plain_figure(browser, address):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(address + CHAPTER)
        assert page.locator(".trial img").is_visible()
        assert page.locator("form.frames").is_hidden() and page.locator("form.frames").count() == 1


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_skip_link_is_the_first_stop_and_leads_into_the_text(visit, width):
    page = visit(CHAPTER, width)
    page.keyboard.press("Tab")
    playwright.expect(page.locator(".skip-link a:focus")).to_be_in_viewport()
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    assert page.locator("article.bd-article :focus").count() == 1


@pytest.mark.parametrize(("width", "theme"), [(DESKTOP, "light"), (PHONE, "dark")])
def test_every_stop_of_the_tab_key_is_visible_and_does_something(visit, width, theme):
    page = visit(CHAPTER, width, theme)
    page.add_style_tag(
        content="* { transition: none !important; scroll-behavior: auto !important }"
    )
    page.keyboard.press("Tab")
    stops = []
    while page.evaluate("document.activeElement !== document.body") and len(stops) < 300:
        stops.append(page.evaluate(BAD_STOP))
        page.keyboard.press("Tab")
    assert 20 < len(stops) < 300 and list(filter(None, stops)) == []


def test_wide_table_says_that_it_scrolls_only_while_it_does(visit):
    page = visit("book/anchored_piv.html", 280)
    frame = page.locator(".pst-scrollable-table-container:has(#table-1)")
    hint = frame.locator("xpath=preceding-sibling::*[1][@class='scroll-hint']")
    playwright.expect(hint).to_be_visible()
    frame.evaluate("frame => { frame.scrollLeft = frame.scrollWidth }")
    last_column = frame.locator("th").last.bounding_box()
    assert last_column["x"] + last_column["width"] <= 280
    page.set_viewport_size({"width": DESKTOP, "height": 800})
    playwright.expect(hint).to_be_hidden()


def test_figure_opens_at_full_size(visit):
    page = visit("book/index.html", PHONE)
    page.locator("figure img").first.click()
    page.wait_for_url("**/*.png")
    assert page.locator("img").evaluate("image => image.naturalWidth") > 2 * PHONE


def test_copied_api_examples_run(visit):
    page = visit("book/api.html")
    buttons = page.locator("div.highlight:has(span.gp) button.copybtn").all()
    assert len(buttons) > 10
    failures = {}
    for button in buttons:
        page.evaluate("navigator.clipboard.writeText('')")
        button.dispatch_event("click")
        code = page.evaluate("navigator.clipboard.readText()")
        assert code.strip() and ">>>" not in code
        try:
            exec(code, {})
        except Exception as error:
            failures[code] = repr(error)
    assert failures == {}


@pytest.mark.parametrize("name", PAGES)
def test_figures_are_dark_on_light_in_the_dark_theme(visit, name):
    page = visit(f"{name}.html", theme="dark")
    assert page.locator("html").get_attribute("data-theme") == "dark"
    for figure in page.locator("article.bd-article img").all():
        brightness = pixels(figure.screenshot()).mean(axis=2)
        assert np.percentile(brightness, 75) > 200
        assert brightness.min() < 60


@pytest.mark.parametrize("deficiency", ["protanopia", "deuteranopia", "tritanopia"])
def test_colours_stay_apart_for_colour_blind_readers(browser, deficiency):
    from rmtlib.plotting import COLOURS

    page = browser.new_page()
    session = page.context.new_cdp_session(page)
    session.send("Emulation.setEmulatedVisionDeficiency", {"type": deficiency})

    def seen(colour):
        page.set_content(f'<body style="background: {colour}">')
        return pixels(page.screenshot(clip={"x": 0, "y": 0, "width": 1, "height": 1}))

    def least_distance(colours):
        pairs = itertools.combinations(map(seen, colours), 2)
        return min(np.linalg.norm(first - second) for first, second in pairs)

    assert least_distance(COLOURS) > 35
    if deficiency == "deuteranopia":  # the control: Matplotlib's default red and green
        assert least_distance(["#d62728", "#2ca02c"]) < 35


def test_front_door_leads_to_the_landing_page(browser, address):
    page = browser.new_page()
    page.goto(address)
    page.wait_for_url("**/book/index.html")


def test_search_box_leads_to_the_place(visit):
    page = visit("book/index.html")
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("Table 1\n")
    page.locator("#search-results li > a").first.click()
    page.wait_for_url("**/anchored_piv.html#table-1")


def first_results(visit, queries):
    """Search for each query, and return the address of each first result."""
    page = visit("search.html")
    page.wait_for_function("Search.hasIndex()")
    return page.evaluate(FIRST_RESULTS, list(queries))


def element_at(address):
    url = urlsplit(address)
    return parsed(SITE / url.path.lstrip("/")).find(id=url.fragment)


@pytest.mark.parametrize(("kind", "count"), [("Figure", 13), ("Table", 5)])
def test_search_leads_first_to_each_figure_and_table_of_the_paper(visit, kind, count):
    queries = [f"{kind} {number}" for number in range(1, count + 1)]
    for number, address in enumerate(first_results(visit, queries), start=1):
        item = element_at(address)
        assert item is not None and item.name == kind.lower(), (number, address)
        label = item.select_one("figcaption strong, caption strong").text
        numbers = [int(digits) for digits in re.findall(r"\d+", label)]
        assert label.startswith(kind) and numbers[0] <= number <= numbers[-1]


def test_search_for_a_term_of_the_glossary_leads_first_to_a_heading_that_names_it(visit):
    terms = re.findall(r"^### ([^<\n]+)", GLOSSARY, re.MULTILINE)
    assert len(terms) > 10
    for term, address in zip(terms, first_results(visit, terms), strict=True):
        heading = element_at(address).find(["h1", "h2", "h3"]).text
        assert term.lower()[:3] in heading.lower().replace("σ", "sigma"), (term, address)


def test_search_forgives_what_a_keyboard_lacks(visit):
    typed = {"painleve": "Painlevé", "Tracy-Widom laws": "Tracy–Widom law", "table3": "Table 3"}
    typed |= {"sigma form": "σ-form", "Fig. 2": "Figure 2"}
    found = first_results(visit, typed)
    assert all(found) and found == first_results(visit, typed.values())


def test_search_ranks_phrases_headings_and_whole_words(visit):
    """The book is replaced by five passages, of which the first is always the wrong answer."""
    texts = {
        "apart": ("Loose", "The size of a screen, and a sample of noise. A pole."),
        "phrase": ("Tight", "The noise of a screen, and a sample size. A pole."),
        "heading": ("Movable poles", "They move, and then they move some more."),
        "often": ("Loud", "Noise, noise and more noise, and then some noise."),
        "rare": ("Odd", "A penguin stands here, and then it walks away."),
    }
    common = {"page": "book/index", "chapter": "Book", "aside": False, "code": ""}
    passages = [
        common | {"anchor": anchor, "names": [name], "text": text}
        for anchor, (name, text) in texts.items()
    ]
    page = visit("search.html")
    script = (SITE / "_static" / "search.js").read_text(encoding="utf-8")
    page.evaluate(f"BOOK_PASSAGES => {{ {script} }}", passages)
    wanted = {"sample size": "phrase", "pole": "heading", "noise": "often", "scree": ""}
    wanted |= {"screen penguin": "rare"}
    found = page.evaluate(FIRST_RESULTS, list(wanted))
    assert [urlsplit(address).fragment for address in found] == list(wanted.values())


def test_search_for_a_name_of_the_library_leads_to_its_entry(visit):
    names = ["rmtlib.GUE", "painleve.from_tail", "RealWishart"]
    for name, address in zip(names, first_results(visit, names), strict=True):
        assert "/api.html#" in address and address.endswith(name)


@pytest.mark.parametrize("query", ["Painleve", "Wishart"])
def test_summaries_of_results_are_prose(visit, query):
    page = visit(f"search.html?q={query}")
    page.get_by_text("The best matches").wait_for()
    summaries = page.locator("#search-results p.context").all_text_contents()
    assert len(summaries) > 5
    assert [text for text in summaries if re.search(r"\\|[_^]\{|import |np\.|>>>", text)] == []


def test_phone_menu_opens_a_chapter(visit):
    page = visit("book/index.html", PHONE)
    link = page.locator('.bd-sidebar-primary a[href="background.html"]')
    playwright.expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    link.click()
    page.wait_for_url("**/background.html")
