"""Compares the modelled TCP with the kernel's, under loss.

    python scripts/compare_tcp.py [--seconds 600] [--pairs 4] [--kernel FILE]

Pairs of nodes send numbered messages over TCP links that lose 1%, 5% and 20% of packets each way. The same
network is run in namespaces, in real time, and on the virtual clock. A message's delay is from the sender's
call to the receiver's, by the run's clock. --kernel keeps the kernel's samples, and uses those that it holds.
"""

import argparse
import json
import math
from pathlib import Path

import railbed

LOSSES = (0.01, 0.05, 0.20)
# The time between two messages, and the delay each way.
TRAFFIC = {"cyclic": (0.2, 0.025), "sparse": (2.0, 0.4)}
SHARES = (0.5, 0.9, 0.99)
MESSAGE_BYTES = 100
# What is sent in this last part of a run has had too little time to arrive.
SETTLING_S = 20.0


class Talker(railbed.Node):
    def start(self) -> None:
        self.sent, self.unread = 0, b""

    def cycle(self) -> None:
        for port in self.ports.values():
            if port.up:
                self.emit("sent", number=self.sent)
                port.send(self.sent.to_bytes(MESSAGE_BYTES))
                self.sent += 1

    def receive(self, port: railbed.Port, message: bytes) -> None:
        self.unread += message
        while len(self.unread) >= MESSAGE_BYTES:
            self.emit("got", peer=port.peer, number=int.from_bytes(self.unread[:MESSAGE_BYTES]))
            self.unread = self.unread[MESSAGE_BYTES:]


def samples(seconds: float, pairs: int, **how: object) -> dict[str, list[float]]:
    """By case: the delay of each message. One that never came has the time for which it was waited."""
    network, case_of = railbed.Network("tcp"), {}
    for traffic, (period_s, delay_s) in TRAFFIC.items():
        for loss in LOSSES:
            for pair in range(pairs):
                ends = [f"{traffic}-{round(100 * loss)}-{pair}-{end}" for end in "ab"]
                for end in ends:
                    network.node(end, f"{Path(__file__).resolve()}:Talker", cycle=period_s)
                    case_of[end] = f"{traffic}, {loss:.0%}"
                network.link(*ends, transport="tcp", delay=delay_s, loss=f"{100 * loss:g}%")
    result = railbed.run(network, duration=seconds, capture=False, **how)
    arrived = {(event["peer"], event["number"]): event["t"] for event in result.events("got")}
    delays: dict[str, list[float]] = {case: [] for case in case_of.values()}
    for event in result.events("sent"):
        if event["t"] < seconds - SETTLING_S:
            arrived_s = arrived.get((event["node"], event["number"]), seconds)
            delays[case_of[event["node"]]].append(arrived_s - event["t"])
    return delays


def figures(case: str, delays_s: list[float]) -> list[str]:
    ordered, link_s = sorted(delays_s), TRAFFIC[case.partition(",")[0]][1]
    held_up = sum(delay_s > link_s + 0.1 for delay_s in ordered) / len(ordered)
    quantiles = (ordered[math.ceil(share * len(ordered)) - 1] for share in SHARES)
    return [f"{len(ordered):,}", f"{held_up:.1%}", *(f"{1000 * delay_s:,.0f}" for delay_s in quantiles)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=600.0)
    parser.add_argument("--pairs", type=int, default=4)
    parser.add_argument("--kernel", type=Path)
    given = parser.parse_args()
    if given.seconds < 2 * SETTLING_S or given.pairs < 1:
        parser.error(f"give at least {2 * SETTLING_S:g} seconds and one pair")
    if given.kernel and given.kernel.exists():
        kernel = json.loads(given.kernel.read_bytes())
    else:
        kernel = samples(given.seconds, given.pairs, network="namespaces", processes=1)
        if given.kernel:
            given.kernel.write_text(json.dumps(kernel))
    model = samples(given.seconds, given.pairs, clock="virtual")
    print("| traffic, loss | TCP | messages | held up | median, ms | 90% | 99% |\n" + "|---" * 7 + "|")
    for case in model:
        for label, name, delays in ((case, "kernel", kernel), ("", "model", model)):
            print("|", " | ".join([label, name, *figures(case, delays[case])]), "|")


if __name__ == "__main__":
    main()
