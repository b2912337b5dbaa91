"""The page in Chromium, used as a crew uses it."""

import re
import shutil
from types import SimpleNamespace

import pytest

from acquisition import open_source
from cli import terminal
from cli.live import placing
from loadtest.project.checks import read_project
from tests.cli.live.running import page_address, started
from tests.loadtest.filming import film
from tests.loadtest.jobs.live.scripted import G1, HEAD, PULSE, motion_px

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<b>G2</b> ../x"
DEPTH_OF_FIRST_TRACE = """() => {
  const { data, width, height } = plot.getContext("2d").getImageData(0, 0, plot.width, plot.height);
  const last = new Uint32Array(data.buffer).lastIndexOf(0xffad4506);
  return last / width / height;
}"""
WAKE_AFTER_A_MINUTE = """() => {
  const now = Date.now;
  Date.now = () => now() + 60000;
  document.dispatchEvent(new Event("visibilitychange"));
  return document.body.dataset.level;
}"""

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=120_000)  # a first run compiles the tracker
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    errors = []
    page = browser.new_page(viewport={"width": 900, "height": 700})
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors


def tap(page, x_px, y_px):
    picture = page.locator("#frame:not(.stale)")
    expect(picture).to_be_visible()
    scale = picture.bounding_box()["width"] / 192
    picture.click(position={"x": (x_px + 0.5) * scale, "y": (y_px + 0.5) * scale})


def submit(page, button="Save", **fields):
    form = page.locator("dialog[open]")
    for name, value in fields.items():
        form.locator(f"[name={name}]").fill(str(value))
    form.get_by_role("button", name=button, exact=True).click()
    expect(form).to_have_count(0)


def test_a_crew_places_a_target_records_a_crossing_and_is_alarmed(page, tmp_path):
    frames, project = film(tmp_path / "frames", motion_px(PULSE)), tmp_path / "test.toml"
    project.write_text(HEAD + G1)
    replay = f"replay:{frames}", "--fps", 40, "--loop", "-o", tmp_path / "morning"
    with started(tmp_path, "capture", *replay, "--project", project, "--serve", 0) as (
        dic,
        printed,
    ):
        page.goto(page_address(dic, printed))
        headline, details = page.locator("#headline"), page.locator("#details")
        expect(headline).to_have_text("Recording, no alarm")

        page.click("#place")
        tap(page, 96, 32)
        submit(page, name=NAME, girder=2, mm_per_px=0.5)
        page.click("#place")
        expect(page.locator(".tile span")).to_have_text(["G1", NAME])

        page.click("#crossing")
        submit(page, "Start", name="lane-1", offset_m=2.5)
        expect(headline).to_contain_text("Crossing")
        drawn = page.evaluate("plot.toDataURL()")
        page.click("#limits")
        submit(page, deflection_mm=1.2)
        expect(headline).to_have_text("Stop: deflection limit")
        assert page.evaluate("plot.toDataURL()") != drawn
        assert page.evaluate(DEPTH_OF_FIRST_TRACE) > 0.5
        expect(page.locator(".tile").nth(1)).to_contain_text("lowest -0.5")
        page.click("#crossing")
        expect(page.locator("#crossings")).to_contain_text("Crossing lane-1")

        page.click("#limits")
        submit(page, deflection_mm=9)
        expect(page.locator("#limits-line")).to_contain_text("9.00 mm")
        expect(details).to_contain_text("Its limit is 1.20 mm")
        page.click("#acknowledge")
        expect(headline).to_have_text("Recording, no alarm")

        assert page.evaluate(WAKE_AFTER_A_MINUTE) == "silent"
        expect(headline).to_have_text("Recording, no alarm")
        dic.kill()
        expect(headline).to_have_text("No signal")
        expect(page.locator(".tile b").first).to_be_hidden()

    saved = read_project(project)
    assert project.read_text().startswith(HEAD + G1)
    assert [(each.name, each.x_px, each.y_px) for each in saved.targets][1] == (NAME, 96, 32)
    footage = saved.runs[0].footage("east")
    assert footage.first_frame < footage.last_frame < open_source(footage.path).frame_count


def test_a_length_is_measured_on_stored_frames(page, tmp_path, run_dic, monkeypatch):
    def work_then_press_ctrl_c(_):
        page.goto(notes[0].split()[-1])
        tap(page, 30, 30)
        submit(page, "Measure a length")
        tap(page, 10, 10)
        tap(page, 110, 10)
        submit(page, known_length_mm=200)
        tap(page, 30, 30)
        submit(page, "Move")
        tap(page, 160, 30)
        expect(page.locator(".mark")).to_have_attribute("style", re.compile(r"left: 83\.5"))
        raise KeyboardInterrupt

    frames, project, notes = film(tmp_path / "frames", motion_px([0])), tmp_path / "test.toml", []
    project.write_text(HEAD + G1)
    monkeypatch.setattr(terminal, "note", notes.append)
    monkeypatch.setattr(placing, "time", SimpleNamespace(sleep=work_then_press_ctrl_c))
    assert run_dic("init", frames, "-o", project, "--serve", 0).code == 0
    (target,) = read_project(project).targets
    assert (target.x_px, target.mm_per_px, target.known_length_mm) == (160, None, 200)
    assert sum(target.known_ends_px, ()) == pytest.approx((10, 10, 110, 10), abs=0.3)
