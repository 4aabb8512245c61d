"""The report and the conformance page, as a reader meets them."""

import pytest
from selenium.webdriver import ActionChains, Keys

import railbed
from command import railbed_here
from railbed.nodes.wayside.zone_controller import ZoneController
from railbed.topologies.run.folder import RunFolder

MARKUP = "</script><img src=x onerror=alert(1)>"
LINE = f"""
format = 1
description = "{MARKUP}"
[line]
stations = [{{ name = "西直门", at_m = 0 }}, {{ name = "{MARKUP}", at_m = 500 }}]
speed_limits = [{{ from_m = 0, kmh = 50 }}]
[fleet]
dwell = "5 s"
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    home = tmp_path_factory.mktemp("page")
    (home / "line.toml").write_text(LINE, encoding="utf-8")
    faults = ["cut T1.radio at=12s for=12s", "door_release T1 at=41s for=2s"]
    run = railbed.run(
        home / "line.toml", clock="virtual", trains=1, duration=100, faults=faults, out=home / "run"
    )
    return run.folder / "report.html"


def text(page, selector="body"):
    return "\n".join(page.texts(selector))


def test_every_view_is_drawn_in_both_languages_and_names_stay_text(page, report):
    page.open(report)
    assert page.texts("#verdict") == ["✓ PASS"]
    assert "Cut T1.radio" in text(page, "#diagram svg")
    for drawn in (
        "#diagram .braking",
        "#speed .plot .curve",
        "#stops .count",
        "#link .plot .lost",
        "#sequence .last-good",
    ):
        assert page.all(drawn), drawn
    assert "radio timeout" in text(page, ".chain .main")
    page.find("#language-zh").send_keys(Keys.ENTER)
    assert page.texts("#verdict") == ["✓ 通过"]
    assert "车地通信超时" in text(page, ".chain .main")
    assert MARKUP in page.texts("#stops td")
    assert not page.all("img")
    assert not any(slip in text(page) for slip in ("undefined", "NaN", "null", "[object"))
    assert page.run("return document.documentElement.scrollWidth <= innerWidth")


def test_the_keyboard_zooms_and_walks_through_the_incidents(page, report):
    page.open(report)
    whole = text(page, "#diagram svg")
    page.find("#diagram .plot").send_keys("+", "+", Keys.ARROW_LEFT)
    assert "0:34" in text(page, "#diagram svg")
    assert "1:30" in whole
    assert "1:30" not in text(page, "#diagram svg")
    page.press("0")
    assert text(page, "#diagram svg") == whole
    page.find("input[name=incident]").send_keys(Keys.ARROW_DOWN)
    assert "doors open" in text(page, ".chain .main")
    assert "doors_locked = 0 V" in text(page, "#sequence")


def test_the_pointer_opens_a_mark_and_zooms(page, report):
    page.open(report)
    plot = page.find("#diagram .plot")
    ActionChains(page.driver, duration=0).click_and_hold(plot).move_by_offset(-400, 0).release().perform()
    assert "1:30" not in text(page, "#diagram svg")
    page.all("#diagram .mark path")[-1].click()
    assert "doors open" in text(page, ".chain .main")


def test_a_run_that_died_in_starting_has_a_page_too(page, tmp_path):
    RunFolder(tmp_path, [], [], capture=False).close({"verdict": "fail", "ended": "crashed"})
    assert railbed_here("report", tmp_path) == 0
    page.open(tmp_path / "report.html")
    assert page.texts("#verdict") == ["✕ FAIL"]
    assert "broke off" in text(page, "#reason")
    assert len(page.all("section")) == 6


class Mute(ZoneController):
    def cycle(self):
        pass


def test_the_conformance_page_shows_the_evidence_and_opens_at_what_failed(page, cli, tmp_path):
    assert cli("conformance", "--clause", "ATP 7.4.6", "--jobs", 1, "--html", "good.html").status == 0
    page.open(tmp_path / "good.html")
    assert page.texts("#verdict") == ["✓ PASS"]
    assert "5 to 7 s" in page.texts(".evidence td")
    page.find("#search").send_keys("no such words")
    assert not page.all(".clause")

    flags = ["--replace", f"zc1={__name__}:Mute", "--keep", "kept", "--html", "bad.html"]
    assert cli("conformance", "--clause", "ATP 7.4.6", "--jobs", 1, *flags).status == 1
    page.open(f"{(tmp_path / 'bad.html').as_uri()}?lang=zh")
    assert page.texts("#verdict") == ["✕ 未通过"]
    assert "✕ 未通过" in page.texts(".clause[open] td")
    assert list(tmp_path.glob("kept/*/run-1/report.html"))


def test_an_inconclusive_run_says_why_in_both_languages(page, tmp_path):
    given = {"clock": "virtual", "trains": 1, "duration": 6, "faults": ["kill ats on=stopped"]}
    page.open(railbed.run("demo", out=tmp_path, check=False, **given).folder / "report.html")
    assert page.texts("#verdict") == ["? INCONCLUSIVE"]
    assert "A fault never started" in text(page, ".warning")
    page.find("#language-zh").send_keys(Keys.ENTER)
    assert page.texts("#verdict") == ["? 无法判定"]
    assert "故障从未触发" in text(page, ".warning")


@pytest.mark.long
def test_the_graph_follows_the_chosen_service_and_breaks_at_a_rings_join(page, tmp_path):
    def lines(kind):
        groups = page.all("#diagram [data-train]")
        names = (group.get_attribute("data-train") for group in groups)
        return {name: len(page.all(f'#diagram [data-train="{name}"] .{kind}')) for name in names}

    page.open(railbed.run("ring", clock="virtual", duration=170, out=tmp_path / "run").report())
    # T3 has come round to the first station again.
    assert lines("up") == {"T1": 1, "T3": 2}
    page.all("#diagram-service option")[1].click()
    assert set(lines("down")) == {"T2", "T4"}
    assert page.errors() == []
