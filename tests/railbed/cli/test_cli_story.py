"""What a person reads of a run."""

from command import short_line


def test_a_fall_to_rm_is_told_and_the_rise_at_the_start_is_not(cli, tmp_path):
    flags = ["--clock", "virtual", "--for", "40s", "--no-capture", "--set", "onboard.driver_patience=5s"]
    result = cli("run", short_line(tmp_path), *flags, "--fault", "kill zc1 at=7s")
    for text in (result.out, result.err):
        assert "T1 changes level from CBTC to INTERLOCKING" in text
        assert "T1 changes mode from AM to RM: the driver goes on by sight" in text
        assert "from RM" not in text
    assert "driven by sight   T1 in RM to the end" in result.out
