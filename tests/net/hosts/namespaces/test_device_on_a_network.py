"""An external device that is off loopback: on another machine, which is a namespace behind a veth pair."""

import subprocess
import sys

from namespace_kit import PATIENCE_S, require_namespaces
from test_several_hosts import LEFT, RIGHT, started, two_machines

from command import RAILBED, environment, events_of, short_line
from support import ROOT

SCRIPT = """
import railbed, trio

async def main():
    async with railbed.launch("short.toml", processes=1, report=False, out="out") as line:
        # The ATO says that it is able only while it hears the ATP and the vehicle.
        await line.capture.wait_packet(message="AtoRequests", fields={"able": True}, within=90)
        with line.link("T1.trdp").cut(direction="down"):
            await line.capture.wait_packet(message="AtoRequests", fields={"able": False}, within=90)

trio.run(main)
"""


def test_a_device_on_another_machine_is_heard_and_what_it_is_sent_can_be_cut(cli, tmp_path):
    require_namespaces()
    table = f'[node."T1.ato"]\nexternal = "{RIGHT}"\nvia = "{LEFT}"\nanswer_within = "{PATIENCE_S} s"\n'
    sheet = cli("show", short_line(tmp_path, table), "--sheet", "T1.ato", "--json").out
    (tmp_path / "sheet.json").write_text(sheet)
    (tmp_path / "script.py").write_text(SCRIPT)
    program = (sys.executable, "-I", "-S", ROOT / "scripts/examples/equipment/ato_program.py", "sheet.json")
    options = {"cwd": tmp_path, "env": environment(), "stderr": subprocess.PIPE}
    with (
        two_machines() as (left, right),
        started(*right, *program, **options),
        started(*left, RAILBED[0], "script.py", **options) as launcher,
    ):
        errors = launcher.communicate(timeout=2 * PATIENCE_S)[1]
    assert launcher.returncode == 0, errors
    assert [one["address"] for one in events_of(tmp_path / "out") if one["event"] == "device_heard"] == [
        RIGHT
    ]
