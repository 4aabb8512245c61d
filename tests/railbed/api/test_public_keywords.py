"""The same thing is said in the same way throughout the API."""

import pytest

import railbed
from command import short_line

QUICK = {"clock": "virtual", "trains": 1, "capture": False}


def orders_of(line, monkeypatch):
    orders = []
    monkeypatch.setattr(line._launcher.host, "instruct", lambda node, order: orders.append(order))
    return orders


async def test_retime_takes_a_duration_with_its_sign(monkeypatch):
    async with railbed.launch("highspeed", **QUICK) as line:
        orders, station = orders_of(line, monkeypatch), line.layout["platforms"][0]["station"]
        for by in ("2 min", "-1.5 min", "+5s", -30):
            line.dispatcher.retime("T1", station, by=by)
        assert [order["by_s"] for order in orders] == [120, -90, 5, -30]
        for by in ("-25 h", "--1s", "60", True):
            with pytest.raises(railbed.InputError, match="retime, by"):
                line.dispatcher.retime("T1", station, by)


async def test_operate_takes_direction_for_dir(monkeypatch):
    async with railbed.launch("driverless", **QUICK) as line:
        orders, station = orders_of(line, monkeypatch), line.layout["platforms"][0]["station"]
        sent = []
        for keys in ({"dir": "up"}, {"direction": "up"}, {}):
            line.operate("depart", station, **keys)
            sent.append(orders.copy())
            orders.clear()
        assert sent[0] == sent[1] != sent[2]
        with pytest.raises(railbed.InputError, match="Give one"):
            line.operate("depart", station, dir="up", direction="down")
        with pytest.raises(railbed.InputError, match='"direction"'):
            line.operate("wake", "T1", direction="up")


def test_the_timetable_is_a_keyword_as_it_is_a_flag(tmp_path):
    times = tmp_path / "times.csv"
    times.write_text("trip,train,station,arrival,departure\nD1,T1,East,,08:00:00\nD1,T1,West,08:02:00,\n")
    result = railbed.run(short_line(tmp_path), timetable=times, duration=70, **QUICK)
    assert [event["station"] for event in result.events("departed")] == ["East"]
    with pytest.raises(railbed.InputError, match="timetable: this is for a railway"):
        railbed.run(railbed.Network(), timetable=times)
