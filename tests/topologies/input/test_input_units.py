import pytest
from hypothesis import given
from hypothesis import strategies as st

from railbed.topologies.errors import InputError
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.input.schema import Fault
from railbed.topologies.input.units import parse_duration_s, parse_fraction, parse_rate_bps


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_duration_s, "90s", 90),
        (parse_duration_s, " 1.5 min ", 90),
        (parse_duration_s, "2h", 7200),
        (parse_duration_s, "300ms", 0.3),
        (parse_duration_s, "2 minutes", 120),
        (parse_duration_s, "0", 0),
        (parse_fraction, "5%", 0.05),
        (parse_fraction, "100 %", 1),
        (parse_rate_bps, "3kbit/s", 3000),
        (parse_rate_bps, "1.5 Mbps", 1_500_000),
    ],
)
def test_quantities_are_read_exactly(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_duration_s, "90", 'no unit.*"90s"'),
        (parse_duration_s, 90, 'no unit.*"90s"'),
        (parse_duration_s, "5m", 'Did you mean "min"'),
        (parse_duration_s, "-1s", "negative"),
        (parse_duration_s, "nan s", "not a duration"),
        (parse_duration_s, "inf", "not a duration"),
        (parse_duration_s, "1e999s", "too large"),
        (parse_duration_s, "1,5 min", "point, not a comma"),
        (parse_duration_s, "1h30min", "one number and a unit"),
        (parse_duration_s, False, "not a duration"),
        (parse_fraction, "0.05", "no unit"),
        (parse_fraction, "101%", "0% to 100%"),
        (parse_rate_bps, "3kB/s", "unknown unit"),
        (parse_rate_bps, "3kBps", "unknown unit"),
    ],
)
def test_wrong_quantities_show_the_remedy(parse, text, message):
    with pytest.raises(InputError, match=f"^here: .*{message}"):
        parse(text, place="here")


@given(st.text("0123456789.,-+e smhin%", max_size=8))
def test_any_text_is_a_finite_duration_or_refused(text):
    try:
        duration_s = parse_duration_s(text)
    except InputError:
        return
    assert 0 <= duration_s < float("inf")


@pytest.mark.parametrize(
    "spec", ["cut T1.radio at=90s for=20s dir=down", " cut  T1.radio dir = down at=1.5 min for=20 s"]
)
def test_a_fault_is_read(spec):
    assert parse_fault(spec, place="here") == Fault(
        kind="cut", target="T1.radio", at_s=90, for_s=20, direction="down", place="here"
    )


def test_a_bare_fault_lasts_the_whole_run_and_remembers_its_flag():
    assert parse_fault("cut T*.radio") == Fault(kind="cut", target="T*.radio", place='--fault "cut T*.radio"')


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("", "kind is missing"),
        ("cut at=4s", "target is missing"),
        ("cutt T1.radio", 'Did you mean "cut"'),
        ("weather T1.radio rate=5%", 'unknown fault kind "weather".*Choose from: cut'),
        ("cut T1.radio 40s", '"40s" is not of the form key=value'),
        ("cut T1.radio at=40", 'at: "40" has no unit'),
        ("cut T1.radio for=0s", "out of range"),
        ("cut T1.radio fro=4s", 'Did you mean "for"'),
        ("cut T1.radio at=1s at=2s", "given twice"),
        ("cut T1.radio dir=dwon", 'Did you mean "down"'),
    ],
)
def test_wrong_faults_name_the_flag_and_the_cause(spec, message):
    with pytest.raises(InputError, match=f"^--fault .*{message}"):
        parse_fault(spec)
