"""Start a line as real processes, and list them. While it runs, tcpdump on `lo` sees its traffic."""

import trio

import railbed


async def main() -> None:
    async with railbed.launch("metro", trains=1, speed=4) as line:
        for name, node in line.summary["nodes"].items():
            print(f"{name:<12} pid {node['pid']:<8} {node['address']}")
        session = await line.until("link_up", node="T1.atp", peer="zc1", within=60)
        print(f"T1 reached its zone controller after {session['t']:.2f} s")


trio.run(main)
