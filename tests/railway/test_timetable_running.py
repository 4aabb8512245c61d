import pytest
from lines import line_file

import railbed

# T1 passes S2 going up, and comes back as D1. T2 starts at the far end.
TIMETABLE = """trip,train,station,arrival,departure
U1,T1,S1,,23:59:30
U1,T1,S3,00:00:45,
D0,T2,S3,,23:59:45
D0,T2,S2,00:00:30,00:01:10
D0,T2,S1,00:02:00,
D1,T1,S3,,00:03:00
D1,T1,S2,00:03:50,
"""


@pytest.mark.parametrize("turnback", ["behind", "before"])
async def test_trains_keep_to_a_timetable_past_midnight_and_a_restart_of_the_ats(tmp_path, turnback):
    (tmp_path / "times.csv").write_text(TIMETABLE)
    path = line_file(tmp_path, (0, 450, 900), more='[timetable]\nfile = "times.csv"')
    settings = {"signalling.turnback": turnback, "fleet.dwell": 10}
    async with railbed.launch(path, clock="virtual", settings=settings, capture=False) as line:
        await line.sleep(100)
        line.node("ats").kill()
        line.node("ats").restart()
        await line.sleep(145)
        left = {(e["train"], e["station"], e["direction"]): e["t"] for e in reversed(line.events("departed"))}
        stops = [e["station"] for e in line.events("stopped", train="T1", direction="up")]
    for call, due_s in {
        ("T1", "S1", "up"): 30,
        ("T2", "S3", "down"): 45,
        ("T2", "S2", "down"): 130,
        ("T1", "S3", "down"): 240,
    }.items():
        assert left[call] == pytest.approx(due_s, abs=3), call
    assert stops == ["S3"]
