"""Bytes written out from the tables of T/CAMET 04011.2 and of HSR annex F, not made by the codec."""

import pytest
from msgspec.structs import replace

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.messages import tcms, vobc_ats, vobc_ci, vobc_zc
from railbed.nodes.messages.common import Envelope, Level, Mode, PointsLie, Position, Standing
from railbed.nodes.messages.gal_header import GalHeader
from railbed.nodes.track.data import DOWN, UP, Lie

NOWHERE, NOWHERE_HEX = Position(0, 0xFFFFFFFF), "00000000 ffffffff"
ENVELOPE = Envelope(Position(2, 0x500), Position(2, 0x400), Position(1, 0x300), Position(1, 0x200))
ENVELOPE_HEX = "00000002 00000500 00000002 00000400 00000001 00000300 00000001 00000200"

REPORT = vobc_zc.PositionReport(
    direction=UP, cab_active=True, envelope=ENVELOPE, length_cm=11800, overhang_cm=250, level=Level.CBTC,
    mode=Mode.CM, guarantee_can_stop=None, guarantee_number=7, guarantee_protection=NOWHERE,
    guarantee_obstacle=Position(3, 4), guarantee_overlap_valid=False, reversing=False, complete=True,
    turnback_lamp=vobc_zc.Lamp.FLASHING, emergency_brake=False, speed_cmps=2000, forward=True,
    rollback_cm=500, standing=Standing.MOVING, overlap_release_allowed=False, controlling_zc=0x010001,
    next_signal=9,
)  # fmt: skip
AUTHORITY = vobc_zc.MovementAuthority(
    next_zc=5, direction=DOWN, guarantee_requested=True, guarantee_number=6, start=Position(1, 2),
    protection=Position(3, 4), obstacle=NOWHERE, overlap_valid=None, points=(), platform_doors=(),
    stop_buttons=(), turnback_button=False, restrictions=(), zc_delay_ms=300, emergency_brake=False,
    destination=vobc_zc.Destination.DEPOT, signal=8, signal_proceed=True,
)  # fmt: skip
LISTS = {
    "points": (PointsLie(0x11, Lie.REVERSE),),
    "platform_doors": (vobc_zc.PlatformDoors(0x12, vobc_zc.DoorsState.LOCKED),),
    "stop_buttons": (vobc_zc.StopButton(0x13, True),),
    "restrictions": (vobc_zc.TemporaryRestriction(Position(1, 2), Position(1, 9), 45),),
}
AUTHORITY_HEAD = f"aa 55 00000006 00000001 00000002 00000003 00000004 {NOWHERE_HEX} ff"
AUTHORITY_TAIL = "012c aa cc 00000008 55"
STATUS = vobc_ats.TrainStatus(
    line=1, located=True, direction=DOWN, cab_active=True, forward=False, envelope=ENVELOPE, mode=Mode.CM,
    level=Level.CBTC, complete=True, emergency_brake=True, reversing=False, speed_cmps=0x123,
    doors_open=None, standing=Standing.OFF_MARK, guarantee_can_stop=True, turning_back="no", preselection=2,
    brake_reason=3, trigger_speed_cmps=0x456, advised_speed_cmps=0x321, protection=Position(3, 4),
    obstacle=NOWHERE, points=(), cars=6,
)  # fmt: skip
STATUS_HEAD = (
    f"0001 55 aa 55 aa {ENVELOPE_HEX} 02 01 55 aa aa 0123 ff cc 55 00 02 03 0456 0321"
    f"00000003 00000004 {NOWHERE_HEX}"
)

VECTORS = {
    "GAL header": (
        31,
        GalHeader(0x0102, 0x100001, 0x010001, 0xA1B2C3D4, 9, 200, None, 8, 20, 87),
        "0102 00100001 00010001 a1b2c3d4 00000009 00c8 ffffffff 00000008 14 0057",
    ),
    "position report": (
        81,
        REPORT,
        f"55 55 {ENVELOPE_HEX} 2e18 00fa 01 02 ff 00000007 {NOWHERE_HEX} 00000003 00000004 aa"
        "aa 55 cc 55 07d0 55 01f4 aa aa 00010001 00000009",
    ),
    "shortest authority": (
        6 + 49,
        AUTHORITY,
        f"00000005 0031 {AUTHORITY_HEAD} 0000 0000 0000 aa 0000 {AUTHORITY_TAIL}",
    ),
    "authority with lists": (
        6 + 82,
        replace(AUTHORITY, **LISTS),
        f"00000005 0052 {AUTHORITY_HEAD} 0001 00000011 aa 0001 00000012 aa 0001 00000013 55 aa"
        f"0001 00000001 00000002 00000001 00000009 00 2d {AUTHORITY_TAIL}",
    ),
    "registration request": (4, vobc_zc.RegistrationRequest(False, 2), "cc 02 0000"),
    "registration response": (
        4,
        vobc_zc.RegistrationResponse(vobc_zc.Registration.REGISTERED, 0xFF),
        "55 ff 0000",
    ),
    "deregistration order": (4, vobc_zc.DeregistrationOrder(True, 1), "55 01 0000"),
    "special control": (5, vobc_zc.SpecialControl(True, 3), "55 00000003"),
    "ATS command": (
        60,
        vobc_ats.AtsCommand(
            service=1, line=2, next_zc=3, next_ci=4, next_ats=5, unit_line=6, unit=7, origin_line=8, trip=9,
            destination_line=10, destination="E1", direction=UP, skipped_platform=11, arrival_platform=12,
            next_stop=13, dwell_s=30, skip=False, run_level=14, hold=True, held_platform=15,
            turnback=vobc_ats.Turnback.NONE, to_depot=None, doors=vobc_ats.DoorOrder.RIGHT,
        ),
        "0001 0002 00000003 00000004 00000005 0006 0007 0008 0009 000a 20204531 55 0000000b 0000000c"
        "0000000d 001e aa 000e 55 0000000f 33 ff cc 00000000",
    ),
    "train status": (78, STATUS, f"{STATUS_HEAD} 0000 06 00000000"),
    "train status with points": (
        78 + 5 * 2,
        replace(STATUS, points=(PointsLie(1, Lie.NORMAL), PointsLie(2, Lie.REVERSE))),
        f"{STATUS_HEAD} 0002 00000001 55 00000002 aa 06 00000000",
    ),
    "CI control": (
        22,
        vobc_ci.PlatformControl(
            UP, False, 4, vobc_ci.door_code(UP, 6), 1, vobc_ci.DoorsCommand(7, True), vobc_ci.NO_COMMAND, 9
        ),
        "55 aa 00000004 a6 01 00000007 55 00000000 ff 00000009",
    ),
    "CI status": (
        23,
        vobc_ci.PlatformStatus(
            4, vobc_ci.door_code(DOWN, 6), 1, vobc_ci.DoorsStatus(7, False, True), vobc_ci.NO_STATUS, 9, False
        ),
        "00000004 26 01 00000007 aa 55 00000000 ff ff 00000009 aa",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", VECTORS)
def test_a_message_is_the_bytes_of_its_table(name):
    size, message, digits = VECTORS[name]
    wire, codec = bytes.fromhex(digits), codec_of(type(message))
    assert len(wire) == size
    assert codec.encode(message) == wire
    assert codec.decode(wire) == message


def test_the_longest_authority_states_429_bytes_and_one_more_item_is_refused():
    codec = codec_of(vobc_zc.MovementAuthority)
    full = {name: items * (20 if name == "points" else 10) for name, items in LISTS.items()}
    longest = replace(AUTHORITY, **full)
    wire = codec.encode(longest)
    assert int.from_bytes(wire[4:6]) == len(wire) - 6 == 429
    assert codec.decode(wire) == longest
    for name, item in LISTS.items():
        with pytest.raises(MalformedPacket, match=f"{name} has more than"):
            codec.decode(codec.encode(replace(longest, **{name: full[name] + item})))


# Each field with its byte offset in the table, a value, and that value's bytes.
TABLES = {
    (tcms.AtoControl, 16): [
        ("heartbeat", 0, 255, "ff"), ("ato_valid", 1, 0xAA, "aa"), ("command", 2, tcms.COAST, "a5"),
        ("traction", 3, 16384, "4000"), ("brake", 5, 0x1234, "1234"), ("holding_brake", 7, 0xAA, "aa"),
        ("open_left", 8, 3, "c0"), ("open_right", 8, 3, "0c"), ("constant_speed", 9, 0xAA, "aa"),
        ("constant_speed_kmh", 10, 350, "015e"), ("start_lamp", 12, 0xAA, "aa"),
    ],
    (tcms.AtoState, 16): [
        ("heartbeat", 0, 1, "01"), ("healthy", 1, 0xAA, "aa"), ("kilometre_post_m", 2, 0x1020304, "01020304"),
        ("tunnel_distance_m", 6, 65534, "fffe"), ("tunnel_length_m", 8, 258, "0102"),
        ("speed_tenths_kmh", 10, 3500, "0dac"),
    ],
    (tcms.TcmsState, 32): [
        ("heartbeat", 0, 1, "01"), ("start_button", 1, 3, "03"), ("ato_valid", 2, 0xAA, "aa"),
        ("command", 3, tcms.BRAKE, "55"), ("traction", 4, 16384, "4000"), ("brake", 6, 0x1234, "1234"),
        ("holding_brake", 8, 0xAA, "aa"), ("open_left", 9, 3, "c0"), ("open_right", 9, 3, "0c"),
        ("constant_speed", 10, 0xAA, "aa"), ("doors_locked", 11, 0xAA, "aa"), ("spin", 12, 0b1010, "a0"),
        ("slide", 12, 0b1010, "0a"), ("formation", 13, 4, "04"), ("mass_tenths_t", 14, 2900, "0b54"),
        ("ato_allowed", 16, 0xAA, "aa"), ("main_breaker", 17, 0xAA, "aa"), ("atp_door_permit", 18, 3, "c0"),
        ("manual_door_permit", 18, 3, "30"), ("turnback_button", 18, 3, "0c"),
        ("refusals", 19, tcms.REFUSAL_ATO_SILENT, "40"),
    ],
}  # fmt: skip


@pytest.mark.parametrize(("kind", "size"), TABLES, ids=["F.3", "F.4", "F.5"])
def test_each_field_of_a_dataset_lies_at_its_offset(kind, size):
    codec, rows = codec_of(kind), TABLES[kind, size]
    assert [name for name, *_ in rows] == list(kind.__struct_fields__)
    for name, offset, value, digits in rows:
        message = replace(codec.decode(bytes(size)), **{name: value})
        wire = (bytes(offset) + bytes.fromhex(digits)).ljust(size, b"\0")
        assert codec.encode(message) == wire, name
        assert codec.decode(wire) == message, name
