"""The folder of a run in which a node could not even be made."""

import json

import railbed
from command import summary_of
from railbed.nodes.centre.ats import Ats

BRIEFLY = ("run", "demo", "--clock", "virtual", "--trains", "1", "--for", "1s")


def test_it_has_a_whole_summary_and_every_reader_opens_it(cli, tmp_path, monkeypatch):
    assert cli(*BRIEFLY, "--out", "sound").status == 0
    monkeypatch.setattr(Ats, "start", lambda self: 1 / 0)
    crashed = cli(*BRIEFLY, "--out", "out")
    assert crashed.status == 3
    assert "ats" in crashed.err
    assert "ZeroDivisionError" in crashed.err

    result = railbed.Result(tmp_path / "out")
    summary = result.summary
    assert list(summary) == list(summary_of(tmp_path / "sound"))
    assert (result.verdict, summary["ended"], summary["duration_s"]) == ("fail", "crashed", 0)
    assert (summary["topology"], summary["seed"], summary["trains"]) == ("demo", 1, {})
    assert result.events("departed") == result.capture.packets() == []

    listed = cli("inspect", "out")
    assert (listed.status, listed.err) == (0, "No packets.\n")
    assert json.loads(cli("inspect", "out", "--summary", "--json").out)["packets"] == 0
    assert cli("report", "out").status == 0
    assert '"ended":"crashed"' in (tmp_path / "out/report.html").read_text(encoding="utf-8")
