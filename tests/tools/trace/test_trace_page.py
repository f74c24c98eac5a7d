"""The page in headless Chromium. These skip without chromium, chromedriver and selenium."""

import os
import shutil

import pytest

from frugalgp._cli.main import main

pytestmark = pytest.mark.slow
RING = ["--plan", "0,1 1,2 2,3 3,0", "--threads", "1"]
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --force-prefers-reduced-motion"
)


@pytest.fixture(scope="module")
def browser():
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and chromedriver):
        pytest.skip("chromium and chromedriver are not on PATH")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # or Chromium refuses to start as root
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        yield driver


@pytest.fixture
def visit(browser, tmp_path):
    def open_page(*options, fragment=""):
        path = tmp_path / "trace.html"
        assert main(["trace", *options, "--html", str(path)]) == 0
        browser.get(path.as_uri() + fragment)

    yield open_page
    assert browser.get_log("browser") == [], "a script error, or an attempt to load something"


def words(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
    return [text for text in browser.execute_script(script, selector) if text]


def step(browser):
    return int(words(browser, "#counter")[0].split()[1])


def press(browser, key):
    from selenium.webdriver import ActionChains, Keys

    ActionChains(browser).send_keys(getattr(Keys, key)).perform()
    return step(browser)


def click(browser, button):
    browser.find_element("id", button).click()
    return step(browser)


def test_buttons_step_and_stop_at_both_ends(browser, visit):
    visit(*RING)
    buttons = ["back", "next", "next", "back", "turn", "last", "next", "first"]
    assert [click(browser, button) for button in buttons] == [1, 2, 3, 2, 10, 43, 43, 1]


def test_arrow_keys_and_a_remote_control_step(browser, visit):
    visit(*RING)
    keys = ["LEFT", "RIGHT", "SPACE", "LEFT", "DOWN", "DOWN", "UP", "PAGE_DOWN", "END", "HOME"]
    assert [press(browser, key) for key in keys] == [1, 2, 3, 2, 10, 14, 10, 11, 43, 1]


def test_a_key_moves_one_step_whichever_control_has_the_focus(browser, visit):
    visit(*RING)
    assert [click(browser, "last"), press(browser, "LEFT")] == [43, 42]
    assert [click(browser, "back"), press(browser, "SPACE")] == [41, 40]
    assert [click(browser, "slider"), press(browser, "RIGHT")] == [22, 23]


def test_play_runs_to_the_end_and_stops(browser, visit):
    from selenium.webdriver.support.wait import WebDriverWait

    visit(*RING, fragment="#42")
    click(browser, "play")
    WebDriverWait(browser, 60, 0.1).until(lambda _: words(browser, "#play") == ["Play"])
    assert step(browser) == 43


def test_the_picture_shows_the_steps_state(browser, visit):
    visit(*RING, fragment="#23")
    assert words(browser, "#call, #routines .current") == ["get_expr", "get_expr(c1)"]
    assert words(browser, "#tokens .chain1 text") == ["c3"]
    assert words(browser, "#tokens .chain2 text") == ["c2"]
    assert words(browser, "#tokens .building text") == ["c1"]
    assert words(browser, ".record text") == ["c3", "c1", "c1", "c2", "c2", "c3"]
    assert {"6 of 6", "M + 2N = 6", "in buffer 6"} <= set(words(browser, "#scene text"))


OVERFLOWS = """
const inside = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1
  && inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
const screen = new DOMRect(0, 0, innerWidth, innerHeight);
return steps.flatMap((_, index) => {
  show(index);
  const strays = (selector, frame) => [...document.querySelectorAll(selector)]
    .filter((each) => each.textContent && !inside(each.getBoundingClientRect(), frame));
  return [
    ...strays("h1, li, button, #counter, text", screen),
    ...strays("#call, #says", byId("caption").getBoundingClientRect()),
  ].map((each) => each.textContent);
});
"""


@pytest.mark.parametrize("size", [(1024, 768), (1920, 1080)])
@pytest.mark.parametrize("options", [[], ["--plan", "0"], ["--population", "12", "--threads", "8"]])
def test_every_step_fits_a_projector(browser, visit, size, options):
    browser.set_window_size(*size)
    visit(*options)
    assert browser.execute_script(OVERFLOWS) == []
