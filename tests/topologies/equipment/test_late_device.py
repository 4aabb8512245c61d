"""A device whose TCP port opens only after its peer has called."""

import os

import trio
from equipment_kit import pair

import railbed

PATIENCE_S = 60
ADDRESS = f"127.254.{2 * (os.getpid() % 127) + 2}.{os.getpid() // 127 % 250 + 2}"


async def test_the_peers_first_connection_waits_for_it_and_loses_nothing():
    with trio.socket.socket() as server:
        await server.bind((ADDRESS, 0))
        device = {
            "external": ADDRESS,
            "answer_within": 0,
            "ports": {"ping": {"device": server.getsockname()[1]}},
        }
        async with railbed.launch(pair(device, transport="tcp"), processes=1) as line:
            await line.until("link_up", node="ping", within=PATIENCE_S)
            await line.never("link_down", node="ping", within=0.3)
            server.listen()
            with trio.fail_after(PATIENCE_S), (await server.accept())[0] as connection:
                await connection.send(await connection.recv(4))
                assert (await line.until("pong", within=PATIENCE_S))["number"] == 0
