#!/usr/bin/env python3
"""An ATO as a program of its own: sockets and bytes, with nothing imported from Railbed.

    railbed run demo --replace "T1.ato=command:python3 scripts/examples/equipment/ato_program.py"

As an external device, it is given its sheet and started by hand:

    railbed show demo --replace T1.ato=external:127.0.0.2 --sheet T1.ato --json > sheet.json
    python3 scripts/examples/equipment/ato_program.py sheet.json

The layouts below are the sheet's, behind a wire frame's code or a TRDP header. It knows no gradient and no
speed limit: it runs at 30 km/h, and brakes for the stop mark or the end of its authority.
"""

import json
import math
import os
import select
import socket
import struct
import sys
import time
import zlib

GUIDANCE, ATO_REQUESTS, ATO_LINES = 0x0404, 0x0405, 0x0403  # The codes of wire frames.
ATO_CONTROL, ATO_STATE, TCMS_STATE = 1401, 1402, 1403  # comIds.
ON, TRACTION, BRAKE, FULL = 0xAA, 0xAA, 0x55, 16384
CRUISE_MPS, BRAKE_MPS2, LAG_S, HOLD = 30 / 3.6, 0.5, 0.6, -0.6

with open(sys.argv[1] if sys.argv[1:] else os.environ["RAILBED_SHEET"], encoding="utf-8") as file:
    SHEET = json.load(file)


class Port:
    def __init__(self, name):
        self.about = SHEET["ports"][name]
        channel = self.about["channels"][0]
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(tuple(channel["device"]))
        self.target, self.frame, self.heard_s = tuple(channel["railbed"]), None, -math.inf

    def fileno(self):
        return self.socket.fileno()

    def send(self, data):
        self.socket.sendto(data, self.target)

    def latest(self):
        """Silence is the safe state."""
        return self.frame if now_s() - self.heard_s < self.about["timeout_s"] else None


def now_s():
    """Railbed may run faster than real time, and says by how much."""
    return time.monotonic() * SHEET["speed"]


def trdp_frame(sequence, com_id, data):
    head = struct.pack("!IH2sIIIIIII", sequence, 0x0100, b"Pd", com_id, 0, 0, len(data), 0, 0, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + data


def is_wanted(frame):
    if len(frame) >= 72 and frame[8:12] == TCMS_STATE.to_bytes(4, "big"):
        return frame[36:40] == struct.pack("<I", zlib.crc32(frame[:36]))
    return len(frame) >= 42 and frame[:2] == GUIDANCE.to_bytes(2, "big")


def effort(guidance, age_s, before):
    """A share of full traction (positive) or of the full service brake. None holds the train."""
    front_m, uncertainty_m, speed, authority_m, stop_m = struct.unpack_from("!dffdd", guidance, 3)
    may_move = guidance[-1] & 0x40
    left_m = min(stop_m, authority_m - uncertainty_m - 15) - front_m
    if speed <= 0 and (left_m < 0.5 or not may_move):
        return None
    # Where the train will be when this decision takes effect.
    later = max(0.0, speed + before * (age_s + LAG_S))
    left_m -= (speed + later) / 2 * (age_s + LAG_S - 0.1)
    if speed > 0 and (later**2 > 2 * BRAKE_MPS2 * (left_m - 0.5 * later) or (before < 0 and left_m < 3)):
        return max(-1.0, -max(0.1, later**2 / (2 * max(left_m, 0.02))) / 1.1)
    share = min(0.6, 0.4 * (CRUISE_MPS - later))
    return share if may_move else min(0.0, share)


def decide(atp, network, vehicle, beat, before):
    """One cycle. Returns the share of effort, and the two datasets."""
    guidance, tcms = atp.latest(), network.latest()
    flags = guidance[-1] if guidance and tcms else 0
    driving, opens, closes = bool(flags & 0x80), bool(flags & 0x08), bool(flags & 0x04)
    share = effort(guidance, now_s() - atp.heard_s, before) if driving and tcms[40 + 16] == ON else None
    hold, pull = driving and share is None, HOLD if share is None else share
    left, right = opens and bool(flags & 0x02), opens and bool(flags & 0x01)

    shown = 0 if not driving else 1 if pull > 0 else 3
    atp.send(struct.pack("!HBB", ATO_REQUESTS, shown, bool(tcms) << 7 | opens << 6 | closes << 5))
    lines = (driving, 0, 0, hold, left, right, closes, closes, bool(flags & 0x10))
    vehicle.send(struct.pack("!H9Bf", ATO_LINES, *(110 * line for line in lines), 0.0))
    command, amount = (TRACTION if pull > 0 else BRAKE) * driving, round(abs(pull) * FULL) * driving
    efforts, doors = (amount, 0) if pull > 0 else (0, amount), 0xC0 * left | 0x0C * right
    return share or 0.0, {
        ATO_CONTROL: struct.pack("!BBBHHBB7x", beat, ON * driving, command, *efforts, ON * hold, doors),
        ATO_STATE: struct.pack("!BB10s4x", beat, ON, b"\xff" * 10),
    }


def main():
    atp, network, vehicle = ports = Port("atp"), Port("network"), Port("vehicle")
    print(f"{SHEET['node']} is listening at {SHEET['address']}", flush=True)
    share, datasets, beat, sequence = 0.0, {}, 0, 0
    cycle_due_s = frames_due_s = now_s()
    while True:
        wait_s = max(0.0, min(cycle_due_s, frames_due_s) - now_s()) / SHEET["speed"]
        for port in select.select(ports, [], [], wait_s)[0]:
            if is_wanted(frame := port.socket.recv(2048)):
                port.frame, port.heard_s = frame, now_s()
        if now_s() >= cycle_due_s:
            cycle_due_s, beat = max(cycle_due_s + SHEET["cycle_s"], now_s()), beat % 255 + 1
            share, datasets = decide(atp, network, vehicle, beat, share)
        if now_s() >= frames_due_s:
            frames_due_s = max(frames_due_s + network.about["cycle_s"], now_s())
            for com_id, data in datasets.items():
                network.send(trdp_frame(sequence, com_id, data))
            sequence += 1


if __name__ == "__main__":
    main()
