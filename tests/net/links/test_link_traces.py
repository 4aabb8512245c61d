import csv
from random import Random

import pytest

from command import short_line
from railbed import InputError, run
from railbed.net.links.counters import LinkCounters
from railbed.net.links.model import Passage
from railbed.net.links.profiles import Profile
from railbed.topologies.input.tables import reading
from railbed.topologies.input.traces import read_capacity_trace, read_delay_trace
from support import reference


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "trace.txt").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("name", "rows", "median_ms", "most_ms"),
    [
        ("arterial_n78_v80_run01", 979, 16, 271),
        ("arterial_n8_v80_run01", 901, 19, 287),
        ("s2w_n8_v30_run02", 1647, 19, 2480),
        ("south_n8_v10_04", 1219, 41, 8182),
    ],
)
def test_a_measured_trace_is_replayed_at_half_its_round_trip(name, rows, median_ms, most_ms):
    trace = read_delay_trace(reference(f"data/5g-delay/{name}.txt"), "here").trace
    passage = Passage(Profile(delay_trace=trace), Random(1), LinkCounters())
    found = sorted(2000 * (passage.carry(b"", t) - t) for t in trace.times_s)
    assert (len(found), found[rows // 2], found[-1]) == pytest.approx((rows, median_ms, most_ms), abs=1)


@pytest.mark.parametrize(
    "text",
    [
        "0,10\n1,30\n",
        "# a note\r\ntime_ms;delay_s\r\n500;0.01\r\n1500;0.03",
        "t(s)\tdelay(us)\n7\t1e4\n8\t3e4",
        "time_s;delay_ms\n0,0;10,0\n1,0;30,0",
        "0,0;10,0\n1,0;30,0",
        "time,delay_seconds\n0,0.01\n1,0.03",
        "Run 3\n\nDelay (µs),Time (s)\n10000,0\n30000,1\nMean,",
        "# time (ms) delay (s)\n0    0.01\n1000 0.03",
        "# by ping, on Monday\n0 10\n1\t30",
        "n,Time (s),RTT (ms)\n1,0,20\n2,1,60",
        "times,delays\n0,10\n1,30",
        "Latenz (ms);Zeit (s)\n10;0\n30;1",
        "s,us\n0,10000\n1,30000",
        "t,airSeconds\n0,0.01\n1,0.03",
        "t,srtt_ms\n0,20\n1,60",
        "# t_ms,air_us\n0,10000\n1000,30000",
        "Delay in microseconds\ntime,delay\n0,10000\n1,30000",
        "time_s;delay_us\n0;10’000\n1;30’000",
        "time,delay\n2026-01-05T06:00:00Z,10\n2026-01-05T14:00:01+08:00,30",
        "when_ms,air\n0,10\n1000,30",
        "时间(s),时延,单位\n0,10,ms\n1,0.03,s",
        "timestamp,latency\n2026-01-05 23:59:59.5,10\n2026-01-06 00:00:00.5,30",
    ],
)
def test_a_csv_trace_holds_each_delay_and_repeats(written, text):
    passage = Passage(
        Profile(delay_trace=read_delay_trace(written(text), "here").trace), Random(1), LinkCounters()
    )
    assert [passage.carry(b"", t) - t for t in (0, 0.9, 1.5, 2.5)] == pytest.approx([0.01, 0.01, 0.03, 0.01])


def test_a_mahimahi_trace_delivers_1500_bytes_at_each_of_its_times(written):
    profile = Profile(
        capacity_trace=read_capacity_trace(written("10\n10\n50\n100\n"), "here"), queue_bytes=6000
    )
    passage = Passage(profile, Random(1), LinkCounters())
    assert [passage.carry(bytes(972), 0.0) for _ in range(8)] == [0.01] * 3 + [0.05, 0.1, 0.1, 0.11, "queue"]
    # The chances between went unused, and are gone.
    assert passage.carry(bytes(972), 1.02) == pytest.approx(1.05)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_delay_trace, "0,1\n1,x", "row 2.*not a number"),
        (read_delay_trace, "0,1\n1,nan", "row 2.*not a number"),
        (read_delay_trace, "0,1\n1", "row 2.*empty"),
        (read_delay_trace, "0,1\n1,-1", "row 2.*out of range"),
        (read_delay_trace, "5,1\n1,1", "row 2.*Sort"),
        (read_delay_trace, "time,delay", "fewer than two"),
        (read_delay_trace, "a,b,c\n1,2,3", "3 columns"),
        (read_delay_trace, "1,0.0,25\n2,0.5,26", "3 columns, and no header"),
        (read_delay_trace, "time,delay (ticks)\n0,1\n1,2", 'unknown unit "ticks"'),
        (read_delay_trace, "x_m,delay\n0,1\n1,2", "are no time and delay"),
        (read_delay_trace, "Strecke,delay\n0,1\n1,2", "are no time and delay"),
        (read_delay_trace, "t,air_ticks\n0,1\n1,2", "are no time and delay"),
        (read_delay_trace, "air_ms,when_s\n25,0\n26,1", "are no time and delay"),
        (read_delay_trace, "Unit: seconds\nt,delay\n0,1\n1,2", "unit of either column"),
        (read_delay_trace, "t;delay_ms\n0;850\n1;2.500", "decimals or thousands"),
        (read_delay_trace, "0 2,5\n1 2,6", "no row begins with a number"),
        (read_delay_trace, "t,delay,node\n0,1,a\n1,2,b", "mixes several traces"),
        (read_delay_trace, "seq,delay\n0,1\n1,2", "are no time and delay"),
        (read_delay_trace, "chainage,delay\n0,1\n1,2", "has no unit"),
        (read_delay_trace, "timestamp,delay\n1722584771162,1\n1722584771216,2", "has no unit"),
        (read_delay_trace, "t,delay,way\n0,1,uplink\n1,2,downlink", "mixes several traces"),
        (read_delay_trace, "t,delay,of\n0,1,RTT\n1,2,RTT", "round trips"),
        (read_delay_trace, "", "empty"),
        (read_capacity_trace, "1\n2.5", "row 2.*not a time"),
        (read_capacity_trace, "3\n2", "row 2.*goes back"),
        (read_capacity_trace, "0\n0", "no time after 0"),
    ],
)
def test_a_bad_trace_names_the_place(written, read, text, message):
    with pytest.raises(InputError, match=f"^here: .*trace.txt.*{message}"):
        read(written(text), "here")


@pytest.mark.parametrize("clock", ["virtual", "real"])
@pytest.mark.parametrize(
    "table", ["[radio]", '[[fault]]\nkind = "profile"\ntarget = "T1.radio"'], ids=["setting", "fault"]
)
def test_a_line_replays_traces_that_lie_beside_its_file(tmp_path, table, clock):
    (tmp_path / "delay.csv").write_text("time_s,delay_ms\n0,300\n100,300\n")
    (tmp_path / "capacity").write_text("1\n")
    path = short_line(tmp_path, f'{table}\ndelay_trace = "delay.csv"\ncapacity_trace = "capacity"\n')
    result = run(path, clock=clock, speed=5, duration=3, processes=1)
    # A busy machine sends in bunches, which then queue for the trace's capacity.
    most_ms = 304 if clock == "virtual" else 350
    assert 296 <= result.summary["links"]["T1.radio"]["delay_ms"]["p50"] <= most_ms


def test_a_long_trace_is_read_to_its_end_and_a_longer_one_not_at_all(written, monkeypatch):
    rows = 2 * reading.BATCH_ROWS + 7
    text = "t,delay\n" + "".join(f"{n},{n % 9}.125\n" for n in range(rows))
    trace = read_delay_trace(written(text), "here").trace
    assert trace.delays_s == pytest.approx([(n % 9 + 0.125) / 1000 for n in range(rows)])
    with pytest.raises(InputError, match=f"row {rows + 2}.*not a number"):
        read_delay_trace(written(f"{text}{rows},x"), "here")
    monkeypatch.setattr(reading, "MOST_LINES", rows)
    with pytest.raises(InputError, match="Give a part"):
        read_delay_trace(written(f"{text}x"), "here")


BY_POSITION = "position (km),rsrp,delay (ms)\n-1,-80,20\n0.2,-115,300\n0.4,-80,20\n"


def test_a_trace_by_position_follows_the_train(written, tmp_path):
    (path := tmp_path / "line.toml").write_text(
        f'format = 1\nradio.delay_trace = "{written(BY_POSITION).name}"\n'
        'line.stations = [{ name = "A", at_m = 0 }, { name = "B", at_m = 900 }]'
    )
    folder = (result := run(path, clock="virtual", duration=60)).folder
    assert any('not used: "rsrp"' in note for note in result.summary["notes"])
    with open(folder / "trains.csv") as file:
        middles_m = {
            round(float(row["t"])): (float(row["head_m"]) + float(row["tail_m"])) / 2
            for row in csv.DictReader(file)
        }
    with open(folder / "links.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["link"] == "T1.radio.a" and row["delay_p50_ms"]]
    found = [(middles_m.get(round(float(row["t"])), 0), float(row["delay_p50_ms"])) for row in rows]
    inside = [ms for at_m, ms in found if 290 < at_m < 400]
    outside = [ms for at_m, ms in found if not 190 < at_m < 550]
    assert inside
    assert inside == pytest.approx([300] * len(inside), abs=6)
    assert outside == pytest.approx([20] * len(outside), abs=2)
    assert max(middles_m.values()) > 550


def test_only_a_train_has_a_position_to_follow(written):
    with pytest.raises(InputError, match="gives delays by position"):
        run("demo", clock="virtual", faults=[f"profile T1.radio delay_trace={written(BY_POSITION)}"])
