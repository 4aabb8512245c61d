"""What a person reads of a run."""

from command import short_line
from railbed.cli.incidents import Incidents


def test_a_fall_to_rm_is_told_and_the_rise_at_the_start_is_not(cli, tmp_path):
    flags = ["--clock", "virtual", "--for", "40s", "--no-capture", "--set", "onboard.driver_patience=5s"]
    result = cli("run", short_line(tmp_path), *flags, "--fault", "kill zc1 at=7s")
    for text in (result.out, result.err):
        assert "T1 changes level from CBTC to INTERLOCKING" in text
        assert "T1 changes mode from AM to RM: the driver goes on by sight" in text
        assert "from RM" not in text
    assert "driven by sight   T1 in RM to the end" in result.out


def test_a_loss_is_told_once_and_its_end_only_after_it():
    radio = {"node": "T1.atp", "train": "T1", "link": "T1.radio"}
    story = [
        ({"event": "link_up", **radio}, False),
        ({"event": "link_down", **radio}, True),
        ({"event": "link_down", **radio, "node": "zc1"}, False),
        ({"event": "link_up", **radio}, True),
        ({"event": "link_down", **radio}, True),
        ({"event": "plan_invalid", "train": "T1", "cause": "end_of_mission"}, False),
        ({"event": "plan_valid", "train": "T1"}, False),
        ({"event": "plan_invalid", "train": "T1", "cause": "timeout"}, True),
        ({"event": "plan_valid", "train": "T1"}, True),
        ({"event": "of_my_own", "train": "T1"}, False),
    ]
    incidents = Incidents()
    assert [(event, incidents.note(event)) for event, _ in story] == story
