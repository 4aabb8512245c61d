"""A receiver that lacks one defence of GB/T 24339 is found out by its answers alone."""

import pytest

from railbed.conformance.runner import Job, run_job
from railbed.nodes.messages import gal
from railbed.safety_layer import arrivals, masl, session, tts

pytestmark = pytest.mark.railbed_pinned


def any_mac_will_do(monkeypatch):
    monkeypatch.setattr(masl, "verify_dt", lambda *_: True)


def any_age_will_do(monkeypatch):
    in_time = tts.TimeStamps.in_time
    monkeypatch.setattr(tts.TimeStamps, "in_time", lambda *given: in_time(*given) or True)


def any_order_will_do(monkeypatch):
    receive, unpack = session.Session.receive, gal.GalDialogue.unpack

    def as_if_next(self, network, pdu, now_s):
        if network == 0 and self.timing.ready:
            self._newest = int.from_bytes(pdu[2:4]) - 1
        return receive(self, network, pdu, now_s)

    def as_if_first(self, data, now_s):
        self._peer_count = 0
        return unpack(self, data, now_s)

    monkeypatch.setattr(arrivals.Arrivals, "note", lambda *_: None)
    monkeypatch.setattr(session.Session, "receive", as_if_next)
    monkeypatch.setattr(gal.GalDialogue, "unpack", as_if_first)


def never_times_out(monkeypatch):
    monkeypatch.setattr(session.Session, "expires_s", property(lambda _: 1e9, lambda *_: None), raising=False)


@pytest.mark.parametrize(
    ("defect", "direction", "checks"),
    [
        (any_mac_will_do, "up", ["corrupted packets from T1.atp to zc1", "forged packets from zc1 to ci1"]),
        (any_age_will_do, "down", ["too old packets from zc1 to T1.atp", "too old packets from ats to ci1"]),
        (
            any_order_will_do,
            "down",
            ["repeated packets from zc2 to zc1", "overtaken packets from zc1 to T1.atp"],
        ),
        (never_times_out, "up", ["every packet from ci1 to ats deleted"]),
    ],
)
def test_a_missing_defence_fails_its_own_check(monkeypatch, defect, direction, checks):
    defect(monkeypatch)
    outcome = run_job(Job(f"cbtc_threats_{direction}", black_box=True))
    failed = "\n".join(check.what for check in outcome.checks["ATP 6.1.4"] if not check.passed)
    assert [check for check in checks if check not in failed] == [], failed
