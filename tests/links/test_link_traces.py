from random import Random

import pytest

from command import short_line
from railbed import InputError, run
from railbed.net.counters import LinkCounters
from railbed.net.link import Passage
from railbed.net.profiles import Profile
from railbed.topologies.traces import read_capacity_trace, read_delay_trace
from support import reference


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / "trace.txt").write_text(text)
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
    trace = read_delay_trace(reference(f"data/5g-delay/{name}.txt"), "here")
    passage = Passage(Profile(delay_trace=trace), Random(1), LinkCounters())
    found = sorted(2000 * (passage.carry(b"", t) - t) for t in trace.times_s)
    assert (len(found), found[rows // 2], found[-1]) == pytest.approx((rows, median_ms, most_ms), abs=1)


@pytest.mark.parametrize(
    "text",
    [
        "0,10\n1,30\n",
        "# a note\r\ntime_ms;delay_s\r\n500;0.01\r\n1500;0.03",
        "t(s)\tdelay(us)\n7\t1e4\n8\t3e4",
    ],
)
def test_a_csv_trace_holds_each_delay_and_repeats(written, text):
    passage = Passage(Profile(delay_trace=read_delay_trace(written(text), "here")), Random(1), LinkCounters())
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
        (read_delay_trace, "0,1\n1,x", "line 2.*not a time and a delay"),
        (read_delay_trace, "0,1\n1,nan", "line 2.*not a time and a delay"),
        (read_delay_trace, "0,1\n1", "line 2.*not a time and a delay"),
        (read_delay_trace, "0,1\n1,-1", "line 2.*out of range"),
        (read_delay_trace, "5,1\n1,1", "line 2.*Sort"),
        (read_delay_trace, "time,delay", "fewer than two"),
        (read_delay_trace, "a,b,c\n1,2,3", "3 columns"),
        (read_delay_trace, "", "empty"),
        (read_capacity_trace, "1\n2.5", "line 2.*not a time"),
        (read_capacity_trace, "3\n2", "line 2.*goes back"),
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
    assert result.summary["links"]["T1.radio"]["delay_ms"]["p50"] == pytest.approx(300, abs=4)
