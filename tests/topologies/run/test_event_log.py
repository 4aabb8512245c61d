"""A user's structlog processors can add to a run's events and pass them on, and can hide nothing."""

import json

import pytest
import structlog

import railbed
from command import events_of, short_line, summary_of
from railbed.topologies.run.folder import RunFolder

QUICK = {"clock": "virtual", "capture": False, "report": False}
# The train stands where it has no radio, so the referee reports a stall.
STALLING = {"settings": {"run.stall": 1, "radio.holes": [{"from_m": -500, "to_m": 50}]}, "duration": 40}


@pytest.fixture(autouse=True)
def unconfigured():
    yield
    structlog.reset_defaults()


def run(tmp_path, name, **given):
    return railbed.run(short_line(tmp_path), out=tmp_path / name, **{"duration": 8, **QUICK, **given})


def drop(logger, level, event):
    raise structlog.DropEvent


def falsify(logger, level, event):
    for value in event.values():
        if isinstance(value, list | dict):
            value.clear()
    event.update(event="departed", kind="none", train="T9", t=0)
    return event


def test_a_processor_sees_each_event_at_its_severity_and_its_fields_are_written(tmp_path):
    def bench(logger, level, event):
        return {**event, "bench": "B7", "severity": level}

    run(tmp_path, "plain", faults=["cut T1.radio at=7s"])
    run(tmp_path, "more", faults=["cut T1.radio at=7s"], processors=[bench])
    events = events_of(tmp_path / "more")
    severities = {event["event"]: event.pop("severity") for event in events}
    assert (severities["departed"], severities["fault_started"]) == ("info", "warning")
    assert events == [{**event, "bench": "B7"} for event in events_of(tmp_path / "plain")]


@pytest.mark.parametrize("processor", [drop, falsify])
def test_a_processor_hides_nothing(tmp_path, processor):
    run(tmp_path, "plain", check=False, **STALLING)
    with pytest.raises(railbed.ViolationError, match="VIOLATION by T1: stall"):
        run(tmp_path, "meddled", processors=[processor], **STALLING)
    plain, meddled = events_of(tmp_path / "plain"), events_of(tmp_path / "meddled")
    assert [
        {key: after[key] for key in before} for before, after in zip(plain, meddled, strict=True)
    ] == plain
    assert not [event for event in meddled if event.get("train") == "T9"]
    assert summary_of(tmp_path / "meddled")["violations"] == summary_of(tmp_path / "plain")["violations"]


def test_a_configured_structlog_gets_the_events_and_has_no_say_in_the_file(tmp_path):
    run(tmp_path, "plain", faults=["cut T1.radio at=7s"])
    log = structlog.testing.LogCapture()
    structlog.configure(processors=[log], wrapper_class=structlog.make_filtering_bound_logger("warning"))
    run(tmp_path, "logged", faults=["cut T1.radio at=7s"])
    started = next(entry for entry in log.entries if entry["event"] == "fault_started")
    assert (started["log_level"], started["target"], started["t"]) == ("warning", "T1.radio", 7.0)
    assert "departed" not in [entry["event"] for entry in log.entries]
    assert (tmp_path / "logged/events.jsonl").read_bytes() == (tmp_path / "plain/events.jsonl").read_bytes()


def test_a_dropped_event_stays_out_of_the_programs_log(tmp_path):
    log = structlog.testing.LogCapture()
    structlog.configure(processors=[log])
    assert run(tmp_path, "out", processors=[drop]).events("departed")
    assert log.entries == []


def test_an_unconfigured_structlog_prints_nothing(tmp_path, capsys):
    run(tmp_path, "out")
    assert capsys.readouterr() == ("", "")


def test_a_processor_that_raises_fails_the_run_and_its_event_is_kept(tmp_path):
    def broken(logger, level, event):
        return 1 / 0 if event["event"] == "located" else event

    with pytest.raises(ZeroDivisionError):
        run(tmp_path, "out", processors=[broken])
    assert "located" in [event["event"] for event in events_of(tmp_path / "out")]
    assert summary_of(tmp_path / "out")["verdict"] == "fail"


@pytest.mark.parametrize(
    ("processors", "message"),
    [
        (drop, "Give a list of structlog processors"),
        (["add_log_level"], "is no function"),
        ([lambda logger, level, event: None], "returned NoneType"),
        ([structlog.processors.JSONRenderer()], "Leave renderers out"),
    ],
)
def test_what_is_no_chain_of_processors_is_refused(tmp_path, processors, message):
    with pytest.raises(railbed.InputError, match=message):
        run(tmp_path, "out", processors=processors)


def test_a_field_may_have_any_name(tmp_path):
    event = {"t": 1.0, "node": "mine", "event": "odd", "self": 1, "method_name": 2}
    folder = RunFolder(tmp_path, (), (), capture=False, processors=[structlog.processors.add_log_level])
    folder.event(event)
    folder.close({})
    assert (tmp_path / "events.jsonl").read_text() == json.dumps({**event, "level": "info"}) + "\n"
