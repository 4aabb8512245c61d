"""Who may ask, what bad input gets, and that no client holds a run up."""

import json
import re
import socket

import pytest

from command import PATIENCE_S, short_line, summary_of
from consoles import console_process
from support import ROOT


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    with console_process(short_line(folder), "--clock", "virtual", "--no-capture", cwd=folder) as client:
        client.step(8)
        yield client


def test_everything_needs_the_token(console):
    status, page = console.request(f"/?token={console.token}")
    script = re.search(r'src="(.*?)"', page)[1]
    assert (status, console.request(f"/{script}")[0]) == (200, 200)
    for path in ("/", "/?token=", "/?token=%E4%B8%AD", "/api/state", "/static/wrong/main.js", "/other"):
        status, body = console.request(path)
        assert status == 403
        assert "token" in body
        assert console.token not in body
    assert console.request("/api/faults", '{"kind": "cut", "target": "T1.radio"}')[0] == 403
    assert console.get("state")["faults"] == []


def documented_routes():
    manual = (ROOT / "docs/reference/console.md").read_text(encoding="utf-8")
    return set(re.findall(r"^\| `((?:GET|POST) /api/[a-z./]*[a-z])", manual, re.MULTILINE))


@pytest.mark.parametrize("route", sorted(documented_routes()))
def test_every_route_is_served_and_guarded(console, route):
    method, path = route.replace("/packets", "/packets/1").split()
    # A key that no route knows, so that nothing changes.
    body, own = '{"?": 1}' if method == "POST" else None, {"Authorization": f"Bearer {console.token}"}
    assert console.request(path, body, **own)[0] in (200, 400)
    for headers in ({}, own | {"Host": "railway.example"}, own | {"Origin": "http://railway.example"}):
        assert console.request(path, body, **headers)[0] == 403


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "railway.example"}, 403),
        ({"Host": "localhost.railway.example"}, 403),
        ({"Origin": "http://railway.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_must_be_its_own(console, headers, status):
    assert console.request(f"/api/setup?token={console.token}", **headers)[0] == status
    assert console.request(f"/api/alarms/acknowledge?token={console.token}", "{}", **headers)[0] == status


@pytest.mark.parametrize(
    ("route", "order", "said"),
    [
        ("faults", {"kind": "cut", "target": "T9.radio"}, 'no link is called "T9.radio"'),
        ("faults", {"kind": "loss", "target": "T1.radio"}, '"rate" is missing'),
        ("faults", {"kind": "cut", "target": "T1.radio", "where": "os:getpid"}, "names code or a file"),
        ("faults", {"kind": "profile", "target": "T1.radio", "delay_trace": "a.csv"}, "names code or a file"),
        ("faults", [], "Write a table"),
        ("faults/end", {"id": 7}, "there is no fault 7"),
        ("commands", {"command": "hodl"}, 'Did you mean "hold"'),
        ("commands", {"command": "hold", "target": "North/up"}, "unknown platform"),
        ("commands", {"command": "restrict", "fields": {"from_m": 0, "to_m": 9, "kmh": 2}}, "out of range"),
        ("commands", {"command": "restrict", "fields": {"from_m": 5, "to_m": 5}}, "no stretch of the line"),
        ("commands/confirm", {"ticket": "none"}, "Give the command again"),
        ("questions/answer", {"id": 1, "confirm": True}, "is not open"),
        ("controls", {"train": "T1", "control": "master", "value": 1}, "Take the driver's place first"),
        ("clock", {"speed": 0}, "out of range"),
        ("state?view=cab&train=T9", None, "unknown train"),
        ("state?view=network&link=nothing", None, "no link is called"),
        ("packets/999999999", None, "railbed inspect"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(console, route, order, said):
    before = console.get("state")
    assert said in console.refusal(route, order)
    assert console.get("state") == before


def test_a_body_must_be_json_and_short(console):
    path = f"/api/clock?token={console.token}"
    assert "not JSON" in console.request(path, b"\xff{")[1]
    assert console.request(path, json.dumps({"speed": "9" * 70_000}))[0] == 413


def test_a_step_is_exact_and_a_pause_holds(console):
    start_s = console.get("state")["t"]
    console.step(0.25)
    assert console.get("state")["t"] == pytest.approx(start_s + 0.25, abs=1e-6)
    assert console.get("state")["pace"]["paused"]


def test_packets_are_decoded_with_no_capture_file(console):
    listed = console.get("state", view="network", link="T1.radio.b")["packets"]
    assert {packet["link"] for packet in listed} == {"T1.radio.b"}
    number = next(packet["number"] for packet in listed if packet["label"] == "MovementAuthority")
    packet = console.get(f"packets/{number}")
    assert [header["name"] for header in packet["headers"]] == ["ALE", "MASL", "SAI", "GAL"]
    assert packet["messages"][0]["fields"]["direction"] == 1
    assert not (console.folder / "capture.pcapng").exists()


def test_the_manual_has_every_route_and_no_other():
    source = (ROOT / "railbed/web/console/server.py").read_text(encoding="utf-8")
    orders = re.findall(r'^ +"([a-z/]+)": (?:session|lambda)', source, re.MULTILINE)
    served = {f"POST /api/{route}" for route in orders}
    served |= {f"GET {path}" for path in re.findall(r'^ +"(/api/[a-z.]+)', source, re.MULTILINE)}
    assert documented_routes() == served


def test_stalled_and_vanished_clients_do_not_hold_the_run(tmp_path):
    with console_process(short_line(tmp_path), "--clock", "virtual", "--for", "40s", cwd=tmp_path) as console:
        console.post("clock", paused=True)
        head = f"HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {console.token}\r\n"
        with socket.socket() as deaf, socket.socket() as mute, socket.socket() as gone:
            # Far more is asked for than the kernel will hold for one who does not read.
            deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            for client in (deaf, mute, gone):
                client.connect(("127.0.0.1", console.port))
            deaf.sendall(f"GET /api/setup {head}\r\n".encode() * 200)
            for client in (mute, gone):
                client.sendall(f"POST /api/faults {head}Content-Length: 90\r\n\r\n{{".encode())
            gone.close()
            console.post("clock", paused=False, speed="max")
            assert console.process.wait(PATIENCE_S) == 0
    summary = summary_of(console.folder)
    assert (summary["ended"], summary["duration_s"]) == ("completed", 40)


def test_a_port_that_is_taken_is_refused_before_the_run(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("run", "demo", "--console-port", taken.getsockname()[1], "--out", "run")
    assert result.status == 2
    assert "cannot listen there" in result.err
    assert not (tmp_path / "run").exists()
