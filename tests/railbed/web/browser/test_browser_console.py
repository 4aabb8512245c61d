"""The console as a person uses it."""

import re
from itertools import combinations

import pytest
from selenium.webdriver import Keys

from command import events_of, short_line
from consoles import console_process

LONG_LINE = """
format = 1

[line]
stations = [{ name = "West", at_m = 0 }, { name = "East", at_m = 6000 }]
speed_limits = [{ from_m = 0, kmh = 40 }]
"""
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(autouse=True)
def _no_gliding(page):
    """Without a graphics card, sixty frames a second would take the CPU that the nodes need."""
    features = [{"name": "prefers-reduced-motion", "value": "reduce"}]
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
    yield
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def shows(page, selector, pattern):
    def found():
        return next(filter(None, (re.search(pattern, text) for text in page.texts(selector))), None)

    return page.until(found, f"{pattern!r} in {selector}")


def click(page, selector):
    page.find(selector).click()


def test_a_shift_on_the_real_clock(page, tmp_path):
    (tmp_path / "long.toml").write_text(LONG_LINE)
    with console_process("long.toml", "--speed", 3, "--for", "30min", cwd=tmp_path) as console:
        page.open(f"{console.url}&lang=en")
        shows(page, "#trains tr", r"AM · CBTC[1-9]\d km/h")
        assert page.all("#pause") == []

        # Cut the radio, and see the train brake and recover.
        click(page, "#tab-network")
        shows(page, "#packets tr", "zc1 → T1.atp.*MovementAuthority")
        click(page, '#links [data-name="T1.radio"] .fault')
        shows(page, "#packets tr", "Dropped")
        click(page, "#tab-line")
        shows(page, '#mimic [data-name="T1"]', "T1 AM 0Emergency brakeNo radio")
        shows(page, "#alarms tr", "No contact: T1Active")
        click(page, "#faults .active button")
        shows(page, "#trains tr", r"AM · CBTC[1-9]\d km/h")
        shows(page, "#alarms tr", "No contact: T1Cleared")

        # Drive it: brake to a stand, then draw away.
        click(page, "#tab-cab")
        shows(page, "#seat", "Take the driver's place")
        click(page, "#seat")
        shows(page, "#seat", "Hand back")
        page.press(*[Keys.ARROW_DOWN] * 5)
        shows(page, '[data-lamp="mode"]', "CM")
        shows(page, "#cab-speed", "^0$")
        page.press("0", *[Keys.ARROW_UP] * 3)
        shows(page, ".lever output", "Traction 60%")
        shows(page, "#cab-speed", r"^[1-9]\d$")
        page.press("0")

        # Restrict the line under it, in two steps.
        page.press(Keys.ESCAPE, "1")
        click(page, '[data-command="restrict"]')
        for name, value in (("from_m", "0"), ("to_m", "5000"), ("kmh", "30")):
            field = page.find(f'dialog [name="{name}"]')
            field.clear()
            field.send_keys(value)
        page.press(Keys.ENTER)
        shows(page, ".question", "Set restriction 1: 30 km/h, 0 – 5,000 m")
        assert page.all('#mimic [data-kind="restriction"]') == []
        click(page, ".question .primary")
        shows(page, '#mimic [data-kind="restriction"] .speed', "30")
        click(page, "#tab-cab")
        shows(page, "#cab-permitted", r"▼ (2\d|30)$")

        console.end()
        shows(page, "#banner", "The run has ended")
    events = events_of(console.folder)
    assert "radio_timeout" in [event["cause"] for event in events if event["event"] == "emergency_brake"]
    assert [event for event in events if event["event"] == "violation"] == []

    page.open(console.folder / "report.html")
    shows(page, "body", "cut T1.radio")


def test_keys_alone_in_both_languages_with_names_that_look_like_markup(page, tmp_path):
    topology = short_line(tmp_path)
    topology.write_text(topology.read_text().replace("East", MARKUP))
    with console_process(topology, "--clock", "virtual", "--set", f"name={MARKUP}", cwd=tmp_path) as console:
        console.step(6)
        start_s = console.get("state")["t"]
        page.open(f"{console.url}&lang=en")
        shows(page, "#mimic .station", re.escape(MARKUP))
        page.press(".")
        page.until(lambda: console.get("state")["t"] == pytest.approx(start_s + 1), "the step")

        page.press("/")
        page.press(f"{MARKUP} · up", Keys.ENTER)
        page.find('[data-command="hold"]')
        page.press(Keys.TAB)
        page.press(Keys.TAB)
        page.press(Keys.ENTER)
        shows(page, ".toast", f"Sent: Hold · {re.escape(MARKUP)}")
        console.step(3)
        shows(page, '#mimic [data-kind="platform"] .tags', "Hold")

        # Enter on the second confirmation cancels, so a key that is held down confirms nothing.
        page.press("/")
        page.press("SU2", Keys.ENTER)
        page.find('[data-command="route_cancel"]').send_keys(Keys.ENTER)
        shows(page, "dialog", "Second confirmation")
        page.press(Keys.ENTER)
        page.until(lambda: not page.all("dialog"), "the dialog to close")
        assert "route_cancel" not in console.ask("replay.toml")[1]

        page.press("f")
        page.find('dialog [name="kind"]').send_keys("Kill")
        page.find('dialog [name="target"]').send_keys(Keys.CONTROL, "a", Keys.NULL, "T1.ato", Keys.ENTER)
        shows(page, "#faults .active", "Kill T1.ato")
        console.step(3)

        page.press("l")
        shows(page, '#mimic [data-kind="platform"] .tags', "扣车")
        shows(page, "#events tr", "故障开始：T1.ato 宕机")
        page.press("2")
        shows(page, '#graph [data-name="T1.ato"]', "宕机")
        page.find("#packets button").send_keys(Keys.ENTER)
        shows(page, "#packet", "MASL")
        page.press("3")
        shows(page, '[data-lamp="ato"]', "不可用")
        assert page.driver.title == f"{MARKUP} · Railbed"
        assert page.all("img") == []
        loaded = page.run("return performance.getEntriesByType('resource').map(entry => entry.name)")
        assert {name.split("/")[2] for name in loaded} == {f"127.0.0.1:{console.port}"}
        console.end()
        shows(page, "#banner", f"运行已结束.*{re.escape(str(console.folder / 'report.html'))}")

    # With the server gone, every view still shows the run's last moment.
    page.press("1")
    shows(page, '#mimic [data-kind="platform"] .tags', "扣车")
    page.press("2")
    shows(page, '#graph [data-name="T1.ato"]', "宕机")
    click(page, "#acknowledge")
    shows(page, ".toast", "运行已结束")


# Sixty real trains take too long to start, so the page is told of copies of one, 5 m apart.
CROWD = """
const read = Response.prototype.json;
Response.prototype.json = async function () {
  const state = await read.call(this), [train] = state.trains;
  const copy = (n) => ({ ...train, name: `T${n + 1}`, high_m: train.high_m - 5 * (n % 20) });
  return { ...state, trains: Array.from({ length: 60 }, (_, n) => copy(n)) };
};
"""


def test_in_a_crowd_no_label_covers_another_and_the_selected_train_keeps_its_own(page, tmp_path):
    with console_process(short_line(tmp_path), "--clock", "virtual", cwd=tmp_path) as console:
        console.step(1)
        page.open(f"{console.url}&lang=en")
        click(page, '#trains [data-name="T1"] button')
        page.run(CROWD)
        page.until(lambda: len(page.all("#mimic .train")) == 60, "the crowd")
        boxes = page.run(
            "return [...document.querySelectorAll('.describer')].map(e => e.getBoundingClientRect().toJSON())"
        )
        assert page.find('[data-name="T1"] .describer').is_displayed()
        console.end()
        shows(page, "#banner", "The run has ended")
    shown = [box for box in boxes if box["width"]]
    assert len(shown) >= 3
    for a, b in combinations(shown, 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or abs(a["top"] - b["top"]) >= 18


def test_a_high_speed_train_is_started_on_its_dmi(page, tmp_path):
    with console_process("highspeed", "--clock", "virtual", "--trains", 1, cwd=tmp_path) as console:
        console.post("clock", paused=True)
        console.post("driver", train="T1", person=True)

        def press(*keys, then):
            """The keys, and time for them to reach the ATP and for its answer to come back."""
            acts = console.ask("replay.toml")[1].count("T1: ")
            for key in keys:
                click(page, f'#display [data-key="{key}"]') if key.startswith("F") else page.press(key)
            page.until(lambda: console.ask("replay.toml")[1].count("T1: ") > acts, "the keys to arrive")
            console.step(1)
            shows(page, "#display", then)

        # However far the scripted driver had got, a cab that is opened afresh asks for everything.
        for position in ("out", "a"):
            console.post("controls", train="T1", control="key", value=position)
            console.step(2)
        page.open(f"{console.url}&lang=zh#cab")
        shows(page, "#dialogue", "请输入司机号")
        assert page.find("#display").get_dom_attribute("viewBox") == "0 0 640 480"
        press("12a", Keys.ENTER, then="输入无效")
        press("1234", Keys.ENTER, then="请输入车次号")
        press("g2", Keys.ENTER, then="启动")
        shows(page, "#cab-number", "^G2$")
        page.find('[data-icon="NOT_PRESELECTED"]')
        press("F6", then="是否预选ATO")
        press(Keys.F6, then="已预选 ATO")
        press("F5", then="站台换端")
        press("F2", then="低于 ATP 曲线 8 km/h")
        page.find('[data-chosen="1"]')
        press("F3", then="慢行")
        page.find('[data-chosen="3"]')
        press("F6", then="模式")

        console.post("driver", train="T1", person=False)
        console.step_until(lambda state: state["cab"]["display"]["ato"] == "DRIVING_TO_PLAN", 90, view="cab")
        shows(page, "#cab-mode", "^AM$")
        shows(page, '[data-text="ATO_ENTERED"]', "进入ATO自动驾驶模式")
        page.find('[data-icon="DRIVING_TO_PLAN"]')
        page.find('[data-icon="CONNECTED"]')
        page.press("1")
        shows(page, '#mimic [data-name="T1"]', r"T1 G2 AM \d+")
        page.press("2")
        shows(page, '#graph [data-name="T1.gprs"]', r"正常 · \d+ ms")
        console.end()
        shows(page, "#banner", "运行已结束")


def test_a_driverless_line_has_its_desks_and_its_sleeping_trains(page, tmp_path):
    with console_process("driverless", "--clock", "virtual", "--trains", 2, cwd=tmp_path) as console:
        console.step(12)
        page.open(f"{console.url}&lang=en")
        shows(page, '#mimic [data-name="T2"]', "^T2T2Asleep$")
        click(page, '#trains [data-name="T2"] button')
        click(page, '[data-command="wake_train"]')
        shows(page, ".toast", "Sent")
        console.step(8)
        page.press("4")
        shows(page, '[data-group="wake"] tr', "T2(powering up|self-test|static test)")
        console.end()
        shows(page, "#banner", "The run has ended")
