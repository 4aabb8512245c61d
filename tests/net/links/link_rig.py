"""Two tiny nodes on one link, on either host: each sends numbered packets, and tells what it gets."""

import math
from contextlib import asynccontextmanager

import trio

from railbed.net.hosts.deployment import ChannelPlan, NodePlan, Plan
from railbed.net.hosts.host import VirtualHost
from railbed.net.hosts.orders import Impair
from railbed.net.hosts.real.host import RealHost
from railbed.net.links.profiles import IDEAL
from railbed.net.links.rules import Rule

TRANSPORTS = ("udp", "multicast", "tcp")
PERIOD_S = 0.05
SIZE = 100


class Counter:
    def __init__(self, host, setup):
        self.host, self.number, self.open, self.unread = host, 0, setup["datagrams"], b""
        self.channel = host.channels["peer"]
        self.channel.on_bytes = self.on_bytes
        self.channel.on_connection = lambda up, now_s: setattr(self, "open", up)
        host.on_instruction = self.on_instruction
        host.emit("started", {"stored": (host.stored or b"").decode(), "nonce": host.secret_bytes(8).hex()})
        host.every(PERIOD_S, self.cycle)

    def cycle(self, now_s):
        self.channel.open()
        if self.open:
            self.number += 1
            self.channel.send(f"{self.number} {now_s:.9f}".ljust(SIZE).encode())

    def on_bytes(self, data, now_s):
        self.unread += data
        while len(self.unread) >= SIZE:
            (number, sent_s), self.unread = self.unread[:SIZE].split(), self.unread[SIZE:]
            self.host.emit("got", {"number": int(number), "delay_s": now_s - float(sent_s)})

    def on_instruction(self, order, now_s):
        self.host.store(order["keep"].encode())
        self.host.emit("told", {**order, "now_s": now_s})


class Rig:
    def __init__(self):
        self.events = []
        self.rules = 0

    def event(self, t, node, event, fields):
        self.events.append({"t": t, "node": node, "event": event, **fields})

    def seen(self, event, node="b", since_s=0.0):
        return [e for e in self.events if (e["event"], e["node"]) == (event, node) and e["t"] >= since_s]

    def impair(self, kind, senders="a", **figures):
        self.rules += 1
        channels = tuple((node, "peer") for node in senders)
        self.host.order(Impair(Rule(number=self.rules, kind=kind, channels=channels, **figures)))

    async def run_to(self, t):
        with trio.fail_after(60):
            while self.host.observed_s < t:
                await self.host.advance(t)

    async def until(self, condition):
        with trio.fail_after(60):
            while not condition():
                await trio.lowlevel.checkpoint()
                await self.run_to(self.host.observed_s + PERIOD_S)


def plan_of(transport, profile):
    def node(name, peer, direction, group):
        tcp = "tcp-client" if name == "a" else "tcp-server"
        channel = ChannelPlan(
            name="peer", link="a~b", direction=direction, transport=tcp if transport == "tcp" else transport,
            peer=peer, port=17500, send_group=group, listen_group=1 - group,
        )  # fmt: skip
        setup = {"datagrams": transport != "tcp"}
        return NodePlan(name=name, factory="link_rig:Counter", setup=setup, channels=(channel,), place=name)

    return Plan(seed=1, nodes=(node("a", "b", "up", 0), node("b", "a", "down", 1)), links={"a~b": profile})


@asynccontextmanager
async def rig(transport="udp", profile=IDEAL, clock="virtual", processes=None):
    made, plan = Rig(), plan_of(transport, profile)
    if clock == "virtual":
        made.host = VirtualHost(plan, made, capture=False, factories={})
    else:
        made.host = RealHost(
            plan, made, capture=False, speed=4.0, end_s=math.inf, processes=processes, observation_type=None
        )
    try:
        await made.host.start()
        yield made
    finally:
        await made.host.stop()
