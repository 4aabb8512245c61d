"""Every built-in event: who writes it, its fields, and what each can hold."""

from collections.abc import Mapping

from railbed.nodes.messages.cab import TestResult
from railbed.nodes.messages.common import Level, Mode, Standing
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.nodes.messages.ctcs.radio import Linkage
from railbed.nodes.messages.fao.ground import Trouble
from railbed.nodes.messages.fao.monitor import RemoteAction, WakeState, WakeTest
from railbed.nodes.messages.fao.site import Hazard
from railbed.nodes.messages.fao.vobc_ats import Coupling, DrivingMode, TrainAction, WashStep, Work
from railbed.nodes.messages.maglev import PairState, Thing
from railbed.nodes.messages.wayside import Action, RouteState
from railbed.topologies.events.declaration import (
    LAUNCHER,
    RAILWAYS,
    REFEREE,
    Declaration,
    Named,
    Values,
    Words,
)
from railbed.topologies.events.words import (
    ATS_ALARMS,
    BRAKE_CAUSES,
    LINK_LOSSES,
    MAINTENANCE_ALARMS,
    MODE_CAUSES,
    PROMPTS,
    REJECTIONS,
    TRAIN_ALARMS,
    VIOLATIONS,
    by_system,
    lower,
    upper,
    words,
)

_Fields = Mapping[str, Values]


def _events(
    writers: str, systems: frozenset[str] | None, /, *, by_host: bool = False, **events: _Fields
) -> dict[str, Declaration]:
    return {name: Declaration(words(writers), fields, systems, by_host) for name, fields in events.items()}


def _change(values: Mapping[str, Words], causes: Words) -> _Fields:
    return {"from": values, "to": values, "cause": by_system((), ctcs=causes)}


_METROS = frozenset(("cbtc", "fao", "maglev"))
_DRIVERLESS, _MAGLEV, _HIGH_SPEED = _METROS - {"cbtc"}, frozenset(("maglev",)), frozenset(("ctcs-ato",))
_ANY_NODE = ""
_DESKS = "ats iscs station depot mms_centre mms_workshop"

_DIRECTION = words("up down")
_TRAIN: _Fields = {"train": Named.TRAIN}
_AT: _Fields = {**_TRAIN, "at_m": float}
_CALL: _Fields = {**_TRAIN, "station": Named.STATION, "direction": _DIRECTION}
_PORT: _Fields = {**_TRAIN, "link": Named.LINK, "peer": Named.PEER}
_CELL: _Fields = {**_TRAIN, "link": Named.NETWORK, "cell": int}
_FAULT: _Fields = {
    "kind": Named.FAULT_KIND, "target": str, "dir": (*_DIRECTION, "both"), "fault": int, "options": dict,
    "keys": str,
}  # fmt: skip
_BRAKE: _Fields = {"cause": BRAKE_CAUSES, "speed_kmh": float}
_VIOLATION: _Fields = {
    **_AT, "kind": VIOLATIONS, "with": str, "station": Named.STATION, "signal": Named.SIGNAL,
    "points": Named.POINTS, "place": str, "end_m": float, "speed_kmh": float, "limit_kmh": float,
    "gap_m": float,
    "standing_s": float, "by": str, "by_m": float, "route": str, "balise": int, "restriction": int,
    "cause": words(
        "train occupied_block points signal stop_button platform_doors restriction moved released"
    ),
    "limit": words("line restriction RM RRM CAM jog coupling PS SH"),
}  # fmt: skip
_COMMANDS = lower(Action, TrainAction, RemoteAction) + words("cancel_zone reset_counter creep_to join part")

EVENTS: Mapping[str, Declaration] = {
    **_events(
        REFEREE,
        RAILWAYS,
        departed=_CALL,
        stopped={**_CALL, "error_m": float, "mark_m": float, "running_s": float},
        inched={**_CALL, "error_m": float},
        missed_stop={**_CALL, "cause": words("ran_through no_dwell")},
        started=_AT,
        halted=_AT,
        turned_back=_AT,
    ),
    **_events(REFEREE, None, violation=_VIOLATION),
    **_events(LAUNCHER, None, fault_started=_FAULT, fault_ended=_FAULT),
    **_events(LAUNCHER, RAILWAYS, handover=_CELL, coverage_lost=_CELL, coverage_found=_CELL),
    **_events(
        _ANY_NODE,
        None,
        by_host=True,
        fault_hit={"fault": int, "link": Named.NETWORK, "peer": Named.NODE, "left": int},
        device_heard={**_TRAIN, "address": str},
        order_ignored={**_TRAIN, "order": str},
    ),
    **_events(
        _ANY_NODE,
        None,
        link_up=_PORT,
        link_closed=_PORT,
        link_down={**_PORT, "reason": LINK_LOSSES},
        network_lost={**_PORT, "network": words("a b")},
        network_restored={**_PORT, "network": words("a b")},
        rejected={**_PORT, "reason": REJECTIONS},
    ),
    **_events(
        _ANY_NODE,
        RAILWAYS,
        channel_shut_down={**_TRAIN, "channel": int, "outvoted": bool},
        takeover={**_TRAIN, "channels": list},
        computer_failed=_TRAIN,
    ),
    # Onboard.
    **_events(
        "atp",
        RAILWAYS,
        emergency_brake=_BRAKE,
        brake_released={"cause": {**BRAKE_CAUSES, "ctcs-ato": ()}},
        mode=_change(by_system(upper(Mode), fao=upper(DrivingMode), ctcs=upper(CtcsMode)), MODE_CAUSES),
        level=_change(
            by_system(upper(Level), ctcs=words("CTCS-2 CTCS-3")),
            words("authority authority_passed order radio_timeout end_of_mission"),
        ),
        located={},
        position_lost={"reason": words("odometry uncertainty balise_out_of_place points vehicle_link fault")},
    ),
    **_events(
        "atp ato",
        RAILWAYS,
        alarm={"alarm": TRAIN_ALARMS, "lines": list},
        alarm_cleared={"alarm": TRAIN_ALARMS},
    ),
    **_events(
        "atp",
        _METROS,
        changed_ends={"direction": _DIRECTION, "unattended": bool},
        wheels_calibrated={"factors": list},
        daily_test={
            "result": (*lower(TestResult), "refused"), "reason": ("moving",), "emergency_brake": bool,
            "radio": bool,
        },
    ),
    **_events("vehicle", _METROS, tms_clock_set={"time_s": int}),
    **_events(
        "atp",
        _DRIVERLESS,
        cleared={"station": Named.STATION},
        coupling={"state": lower(Coupling)},
        jog={"direction": words("forward backward"), "error_m": float, "number": int},
        wash={"step": lower(WashStep)},
        work={"condition": lower(Work)},
    ),
    **_events("atp", _DRIVERLESS - _MAGLEV, rain_and_snow={"active": bool}),
    **_events("atp wake", _DRIVERLESS, remote_command={"command": _COMMANDS, "accepted": bool}),
    **_events(
        "wake",
        _DRIVERLESS,
        wake_state={"state": lower(WakeState), "local": bool, "failed": lower(WakeTest)},
        wake_test={"test": lower(WakeTest), "passed": bool},
    ),
    **_events(
        "vehicle",
        _DRIVERLESS,
        coupled={"partner": Named.TRAIN},
        uncoupled={"partner": Named.TRAIN},
        driver_boarded={},
        driver_left={},
    ),
    **_events(
        "atp",
        _MAGLEV,
        high_wind={"active": bool},
        formation={
            "state": lower(PairState),
            "role": words("leader follower"),
            "partner": Named.TRAIN,
            "cause": words(
                "mode onboard_fault brake_fault no_authority restarted link_timeout partner_fault"
            ),
        },
    ),
    **_events("perception", _MAGLEV, perceived={"thing": lower(Thing), "distance_m": float}),
    **_events("vehicle", _MAGLEV, horn={}),
    **_events("atp", _HIGH_SPEED, service_brake=_BRAKE, service_brake_released={}, dmi_text={"text": str}),
    **_events(
        "ato",
        _HIGH_SPEED,
        door_command={"to": words("open close")},
        gprs_activated={"address": str},
        gprs_registered={},
        linkage_failed={"cause": (*lower(Linkage), "no_answer", "no_session")},
        plan_valid={},
        plan_invalid={"cause": words("atp_silent end_of_mission timeout other_station")},
        tsrs_connected={"tsrs": int},
        tsrs_disconnected={
            "tsrs": int,
            "cause": words(
                "link_lost no_answer end_of_mission ordered handover new_call train_data_unconfirmed"
            ),
        },
    ),
    # Wayside.
    **_events(
        "zc stc tsrs",
        RAILWAYS,
        registered={**_TRAIN, "unit": Named.NODE, "number": str},
        deregistered={**_TRAIN, "unit": Named.NODE, "cause": by_system((), ctcs=words("closed link_lost"))},
    ),
    **_events(
        "zc stc",
        _METROS,
        train_silent=_TRAIN,
        counter_failed={"section": Named.SECTION},
        counter_restored={"section": Named.SECTION},
        restrictions_confirmed={"count": int},
    ),
    **_events(
        "zc stc ats tsr",
        RAILWAYS,
        restriction={
            "number": int,
            "state": words("awaiting_confirmation active cancelled abandoned refused"),
            "kmh": float,
            "zone": str,
        },
    ),
    **_events("ci stc", RAILWAYS, route={"route": Named.ROUTE, "state": lower(RouteState)}),
    **_events("ci stc", _METROS, overlap={"signal": Named.SIGNAL, "locked": bool}),
    **_events("ci stc", _DRIVERLESS, staff_protection={"area": str, "active": bool}),
    **_events(
        "zc stc",
        _DRIVERLESS,
        protection_zone={
            **_TRAIN, "zone": int, "hazard": lower(Hazard), "from_m": float, "to_m": float, "active": bool,
        },
    ),
    **_events(
        "stc", _MAGLEV, coupling_route={**_TRAIN, "route": Named.ROUTE, "kind": words("couple follow")}
    ),
    **_events("axles", _MAGLEV, counter_reset={"section": Named.SECTION}),
    **_events("tsrs", _HIGH_SPEED, door_command_received={"delay_s": float, "linkage": lower(Linkage)}),
    **_events(
        "trackside",
        _HIGH_SPEED,
        platform_doors={
            "station": Named.STATION, "platform": int, "to": words("open close"),
            "by": words("linkage staff"), "formation": int,
        },
    ),
    # The centre.
    **_events(
        "ats ctc",
        RAILWAYS,
        command={
            "command": by_system(_COMMANDS),
            "action": by_system((), ctcs=(*lower(Action), "text", "describe")),
            "target": str,
            "accepted": bool,
            "reason": ("no_answer",),
        },
    ),
    **_events("ats recorder dms", RAILWAYS, record={"source": str, "entries": list}),
    **_events(
        "ats",
        _METROS,
        ats_alarm={**_TRAIN, "source": str, "alarm": ATS_ALARMS, "subject": str, "active": bool},
        daily_check={**_TRAIN, "passed": bool},
        restrictions_unconfirmed={"zone": str, "count": int},
    ),
    **_events(
        "ats",
        _DRIVERLESS,
        call_recorded={
            **_CALL, "trip": object, "came_from": Named.STATION, "turned_back": bool, "running_s": float,
            "dwell_s": float, "headway_s": float, "late_s": float,
        },
    ),
    **_events(
        _DESKS,
        _DRIVERLESS,
        control={"state": words("standing_by taken_over")},
        shown={"item": str, "value": object},
        prompt={
            "kind": PROMPTS + lower(Trouble), "subject": str,
            "state": words("open confirmed rejected withdrawn"),
        },
    ),
    **_events(
        "ats",
        _MAGLEV,
        plan_adjusted={"trains": int, "demand_per_hour": float},
        pair={
            **_TRAIN,
            "follower": Named.TRAIN,
            "state": words("ordered formed parting parted cancelled fault"),
            "place": str,
            "cause": words("dispatcher train_between waited_too_long place_passed"),
        },
    ),
    **_events(
        "mms",
        _MAGLEV,
        maintenance_alarm={"source": str, "alarm": MAINTENANCE_ALARMS, "subject": str, "active": bool},
    ),
    **_events(
        "ctc",
        _HIGH_SPEED,
        planned={**_TRAIN, "number": str, "calls": list},
        platform_doors_shown={"station": Named.STATION, "doors": list},
        points_shown={"points": Named.POINTS, "detected": bool},
        tsrs_shown={"tsrs": Named.NODE, "connected": bool},
        train_listed={
            "number": str, "tsrs": Named.NODE, "listed": bool, "mode": upper(CtcsMode),
            "standing": lower(Standing), "confirmed_edition": int,
        },
    ),
    **_events(
        "csm",
        _HIGH_SPEED,
        monitored={
            "source": Named.NODE, "doors": list, "relays": list, "trains": int, "tccs_connected": int,
            "restrictions": int, "ctc_connected": bool,
        },
    ),
}  # fmt: skip


def written_by(*roles: str) -> frozenset[str]:
    """The events that only nodes of these roles write."""
    return frozenset(name for name, one in EVENTS.items() if one.writers and set(one.writers) <= set(roles))


HOST_EVENTS = frozenset(name for name, one in EVENTS.items() if one.by_host)
