"""The generated line, and what is refused."""

from collections import Counter

import pytest
from high_speed_lines import line_file

import railbed
from railbed.nodes.ctcs.code_sequence import free_blocks, in_rear_of
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.sections import from_rows, section_ahead, to_rows
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from support import reference


def system_of(source="highspeed", **keywords):
    return build(load(source, **keywords), real_clock=False)


def test_the_built_in_has_five_stations_under_two_servers():
    system = system_of()
    assert [station.tsrs for station in system.layout.line.stations] == [1, 1, 1, 2, 2]
    assert {"tsrs1", "tsrs2", "rbc1", "ctc", "csm", "tcc5", "ci5", "T1.atp2", "T1.dms"} <= set(system.kinds)


def test_each_signal_has_one_route_into_each_block_beyond_it():
    track = system_of().layout.track
    assert len({route.name for route in track.routes}) == len(track.routes)
    by_kind = Counter(route.name.split("-")[1][0] for route in track.routes)
    # Two from each of 8 home signals; one from each of 4 tracks at 3 stations, and 2 at each terminus.
    assert by_kind == {"H": 16, "S": 16}


def test_the_long_line_is_laid_out_and_its_data_crosses_the_radio():
    layout = system_of(line=reference("data/china-hsr-crh380a"), trains=1).layout
    assert (len(layout.line.stations), len(layout.track.neutral_sections)) == (11, 38)
    span_m = (-2_191_000.0, -1_880_000.0)
    section = section_ahead(Track.of(layout.track), layout.line, -1, span_m, [9, 10])
    rows = to_rows(section, span_m[0])
    assert len(rows) < 200
    received = from_rows(rows, span_m[0])
    for sent, got in zip(section, received, strict=True):
        assert [value for row in got for value in row] == pytest.approx(
            [v for row in sent for v in row], abs=1.0
        )


def test_codes_count_the_free_blocks_up_to_seven():
    codes = [Code.HU]
    for _ in range(8):
        codes.append(in_rear_of(codes[-1]))
    assert [free_blocks(code) for code in codes] == [0, 1, 2, 3, 4, 5, 6, 7, 7]
    assert [in_rear_of(code) for code in (Code.UU, Code.U2, Code.HB, Code.H, Code.NONE)] == [
        Code.U2,
        Code.LU,
        Code.U,
        Code.HU,
        Code.HU,
    ]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"settings": {"signalling.zones": 2}}, "signalling.zones.*no use for it"),
        ({"settings": {"onboard.rm_kmh": 30}}, "onboard.rm_kmh.*no use for it"),
        ({"settings": {"stock.cars": 6}}, "8, 16 or 17 cars"),
        ({"settings": {"stock.coupled": True}}, "two coupled sets are cars = 16"),
        ({"settings": {"ctcs.tsrs": 6}}, "each TSRS needs one"),
        ({"settings": {"ctcs.plan_timeout": 25}}, "one and a half times"),
        ({"settings": {"trains.T1.start_m": 22_500}}, "The nearest place that will do"),
        ({"trains": 200}, "200 trains do not fit"),
        ({"faults": ["stop_button Lakeside"]}, "needs a metro line"),
        ({"source": "metro", "faults": ["ato_board T1"]}, "needs a high-speed line"),
        ({"source": "metro", "settings": {"ctcs.level": 2}}, 'Set system = "ctcs-ato"'),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(keywords, words):
    with pytest.raises(railbed.InputError, match=words):
        system_of(**keywords)


def test_stations_too_close_are_refused(tmp_path):
    with pytest.raises(railbed.InputError, match=r'station 2 \("S2"\): it is 900 m after "S1".*needs 1253 m'):
        system_of(line_file(tmp_path, (0, 900)))
