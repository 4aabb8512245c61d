"""The CPU time of a packet on the real host, with a link model and a capture, beside a plain trio loop.

Ours is that of the nodes and of the launcher that writes the capture. The loop is one process that never
rests, so the target is for both nodes in one process, near as busy. Waking a process costs more than a
packet, so two processes at a lower rate are measured too.
"""

import time
from collections.abc import Iterator

import trio

import railbed
from benchmarks.figures import Figure, cpu_s_of

PACKET = bytes(130)
BURST = 200
# Processes, and packets a second.
LIKE_THE_LOOP, APART = (1, 40_000), (2, 10_000)
ROUNDS, ROUND_S, PLAIN_PACKETS = 5, 2, 20_000


class Sender(railbed.Node):
    def cycle(self) -> None:
        port = self.ports["receiver"]
        for _ in range(BURST):
            port.send(PACKET)


class Receiver(railbed.Node):
    def start(self) -> None:
        self.count = 0

    def receive(self, port: railbed.Port, message: bytes) -> None:
        self.count += 1

    def cycle(self) -> None:
        self.emit("counted", packets=self.count)


async def plain_cpu_s() -> float:
    with (
        trio.socket.socket(type=trio.socket.SOCK_DGRAM) as sender,
        trio.socket.socket(type=trio.socket.SOCK_DGRAM) as receiver,
    ):
        await receiver.bind(("127.0.0.1", 0))
        address, began_s = receiver.getsockname(), time.process_time()
        for _ in range(PLAIN_PACKETS):
            await sender.sendto(PACKET, address)
            await receiver.recvfrom(2048)
        return (time.process_time() - began_s) / PLAIN_PACKETS


async def our_cpu_s(processes: int, rate: int) -> float:
    network = railbed.Network()
    network.node("sender", Sender, cycle=BURST / rate)
    network.node("receiver", Receiver, cycle=0.25)
    network.link("sender", "receiver", delay="20 ms", jitter="5 ms", loss="0.1%")
    async with railbed.launch(network, processes=processes, report=False) as line:

        async def reading() -> tuple[float, int]:
            packets = (await line.until("counted", where=lambda event: event["t"] > line.now - 0.1))[
                "packets"
            ]
            nodes_s = sum(map(cpu_s_of, {line.node(name).pid for name in ("sender", "receiver")}))
            return time.process_time() + nodes_s, packets

        await line.sleep(0.5)
        before = await reading()
        await line.sleep(ROUND_S)
        after = await reading()
    return (after[0] - before[0]) / (after[1] - before[1])


def measure() -> Iterator[Figure]:
    # By turns, so that a machine whose speed wanders slows both alike.
    rounds = [
        (trio.run(plain_cpu_s), trio.run(our_cpu_s, *LIKE_THE_LOOP), trio.run(our_cpu_s, *APART))
        for _ in range(ROUNDS)
    ]
    plain_s, our_s, apart_s = (sum(column) / ROUNDS for column in zip(*rounds, strict=True))
    yield Figure("a plain trio loop, µs a packet", plain_s * 1e6)
    yield Figure(f"one process at {LIKE_THE_LOOP[1]:,} packets a second, times that", our_s / plain_s, most=1)
    yield Figure(f"two processes at {APART[1]:,} packets a second, times that", apart_s / plain_s)
