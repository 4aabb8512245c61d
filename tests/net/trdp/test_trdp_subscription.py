"""Which frames a subscriber takes, and when it holds its publisher for dead."""

from types import SimpleNamespace

import pytest

from railbed.net.codec.binary import codec_of
from railbed.net.trdp.pd import PdFrame, Publication, Subscription, encode_pd
from railbed.nodes.core.ports.links import TrdpLink
from railbed.nodes.core.ports.trdp import TrdpPort
from railbed.nodes.messages.tcms import AtoState, next_heartbeat


def frame(sequence, data=b"data", **fields):
    return encode_pd(PdFrame(sequence, 1000, data, **fields))


@pytest.mark.parametrize(
    ("sent", "taken"),
    [
        ([500, 501, 900], [500, 501, 900]),
        ([5, 5, 4, 6], [5, 6]),
        ([9, 0, 0, 1], [9, 0, 0, 1]),
        ([0xFFFFFFFF, 0, 1], [0xFFFFFFFF, 0, 1]),
        ([0xFFFFFFFF, 1], [0xFFFFFFFF]),
    ],
    ids=["any start and gaps", "equal or lower", "zero resets", "wrap through zero", "not modular"],
)
def test_sequence_rules(sent, taken):
    subscription = Subscription(1000, 4, 2.0)
    assert [number for number in sent if subscription.take(frame(number), 0.0) == b"data"] == taken


def test_a_restarted_publisher_whose_first_frame_is_lost_is_accepted_after_the_timeout():
    subscription, restarted = Subscription(1000, 4, 2.0), Publication(1000, b"anew")
    assert subscription.take(frame(5000), 0.0) == b"data"
    restarted.next_frame()
    outcomes = [subscription.take(restarted.next_frame(), step / 2) for step in range(1, 7)]
    assert outcomes == ["repeated"] * 3 + [b"anew"] * 3


@pytest.mark.parametrize(
    ("packet", "outcome"),
    [
        (frame(9, etb_topo_count=1), "topography"),
        (frame(9, op_train_topo_count=1), "topography"),
        (frame(9, type=b"Pr"), "malformed"),
        (frame(9, b"too long"), "malformed"),
        (frame(9)[:-1], "malformed"),
        (b"\1" + frame(9)[1:], "malformed"),
    ],
    ids=["etb", "train", "pull", "size", "cut", "fcs"],
)
def test_a_dropped_frame_does_not_move_the_counter(packet, outcome):
    subscription = Subscription(1000, 4, 2.0)
    assert subscription.take(packet, 0.0) == outcome
    assert subscription.take(frame(1, version=0x0101), 0.0) == b"data"


class Subscriber:
    """A port's owner, with a publisher at the far end."""

    def __init__(self):
        self.channel = SimpleNamespace()
        self.host = SimpleNamespace(channels={"network": self.channel}, every=lambda period_s, action: None)
        self.now_s, self.events, self.heartbeat = 0.0, [], 250
        link = TrdpLink(name="T1.trdp", peer="T1.ato", timeout_s=2.0, cycle_s=0.064)
        self.port = TrdpPort(self, "network", link, [AtoState])
        self.publication = Publication(AtoState.code, bytes(16))

    def tell_time(self, clock_s):
        return clock_s

    def emit(self, event, **fields):
        self.events.append((event, fields.get("reason")))

    def receive(self, port, message):
        pass

    def run(self, seconds, *, beating=True, sending=True):
        for _ in range(round(seconds * 10)):
            self.now_s += 0.1
            if beating:
                self.heartbeat = next_heartbeat(self.heartbeat)
                self.publication.data = codec_of(AtoState).encode(AtoState(self.heartbeat, 0xAA, 1, 2, 3, 4))
            if sending:
                self.channel.on_bytes(self.publication.next_frame(), self.now_s)
            self.port.supervise(self.now_s)


@pytest.mark.parametrize("failure", [{"beating": False}, {"sending": False}], ids=["hung", "silent"])
def test_a_heartbeat_that_stands_for_two_seconds_takes_the_link_down(failure):
    subscriber = Subscriber()
    subscriber.run(3)
    subscriber.run(1.9, **failure)
    assert subscriber.port.latest(AtoState).speed_tenths_kmh == 4
    subscriber.run(0.2, **failure)
    assert subscriber.port.latest(AtoState) is None
    subscriber.run(5, **failure)
    subscriber.run(0.1)
    assert subscriber.events == [("link_up", None), ("link_down", "timeout"), ("link_up", None)]


def test_the_heartbeat_counts_from_1_to_255():
    assert [next_heartbeat(value) for value in (0, 1, 254, 255)] == [1, 2, 255, 1]


def test_another_com_id_is_passed_over_and_rubbish_is_reported():
    subscriber = Subscriber()
    subscriber.channel.on_bytes(frame(1), 0.0)
    subscriber.channel.on_bytes(b"rubbish", 0.0)
    assert subscriber.events == [("rejected", "malformed")]
