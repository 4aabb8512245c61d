"""Events and violations as sentences for people."""

from collections.abc import Mapping
from typing import Any

_SENTENCES = {
    "departed": "{train} departs from {station} ({direction})",
    "stopped": "{train} stops at {station} ({direction}), {error_m:+.2f} m from the mark",
    "missed_stop": "{train} misses its stop at {station}",
    "inched": "{train} inches to {error_m:+.2f} m from the mark at {station}",
    "halted": "{train} comes to a stand at {at_m:,.0f} m",
    "started": "{train} moves off from {at_m:,.0f} m",
    "turned_back": "{train} has changed ends",
    "emergency_brake": "{train} applies the emergency brake at {speed_kmh:.0f} km/h: {cause}",
    "brake_released": "{train} releases the emergency brake",
    "mode": "{train} changes mode from {from} to {to}",
    "level": "{train} changes level from {from} to {to}",
    "located": "{train} knows where it is",
    "position_lost": "{train} no longer knows where it is: {reason}",
    "wheels_calibrated": "{train} has calibrated its wheels",
    "changed_ends": "{train} now has its {direction} cab leading",
    "daily_test": "{train}'s daily test: {result}",
    "alarm": "{train} raises an alarm: {alarm}",
    "alarm_cleared": "{train} clears an alarm: {alarm}",
    "registered": "{node} takes on {train}",
    "deregistered": "{node} lets {train} go",
    "train_silent": "{node} has no position from {train}",
    "counter_failed": "{node} finds that the axle counter of {section} has failed",
    "counter_restored": "{node} trusts the axle counter of {section} again",
    "route": "{node}: route {route} is {state}",
    "restriction": "{node}: speed restriction {number} is {state}",
    "plan_valid": "{train} has a valid running plan (plan_valid)",
    "plan_invalid": "{train} has no valid running plan (plan_invalid): {cause}",
    "service_brake": "{train}'s ATP applies the service brake at {speed_kmh:.0f} km/h: {cause}",
    "linkage_failed": "{train} cannot have the platform doors follow its own: {cause}",
    "tsrs_connected": "{train} is registered with tsrs{tsrs}",
    "tsrs_disconnected": "{train} has no session with tsrs{tsrs}: {cause}",
    "wake_state": "{train} is now in the state {state}",
    "work": "{train}'s working condition is now {condition}",
    "jog": "{train} jogs {direction}, from {error_m:+.2f} m off the mark",
    "coupled": "{train} is coupled to {partner}",
    "uncoupled": "{train} has parted from {partner}",
    "driver_boarded": "a driver boards {train}",
    "driver_left": "the driver leaves {train}",
    "channel_shut_down": "{node} shuts down its channel {channel}",
    "takeover": "{node} goes on with its standby channels",
    "computer_failed": "{node} has no channels left that agree, and stops",
    "link_up": "{node} reaches {peer} over {link}",
    "link_down": "{node} loses {peer} over {link}: {reason}",
    "network_lost": "{link} loses its network {network}, as {node} notices",
    "network_restored": "{link} has its network {network} again",
    "rejected": "{node} rejects a packet from {peer}: {reason}",
    "handover": "{link} hands over to cell {cell}",
    "coverage_lost": "{link} loses coverage",
    "coverage_found": "{link} finds coverage again",
    "fault_started": "fault begins: {kind} {target}",
    "fault_ended": "fault ends: {kind} {target}",
}
# The modes in which no authority protects a train.
ON_SIGHT = {"RM": "the driver goes on by sight", "EUM": "the ATP is cut out"}
# These rejections are no accident of the network: there is no session until someone mends keys or settings.
SETUP_TROUBLES = {
    "no_key": "{node} has no key for {peer}: no session",
    "peer_no_key": "{node} is told that {peer} has no key for it: no session",
    "peer_bad_mac": "{node} is told that {peer} refuses its MAC: another key, or a late handshake",
    "setup_refused": "{node} has no session with {peer}, which broke off the handshake",
    "setup_timeout": "{node} has no session with {peer}: the handshake was not finished in time",
}


def clock_text(t: float) -> str:
    minutes, tenths = divmod(round(t * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def count_text(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def violation_text(violation: Mapping[str, Any]) -> str:
    details = _pairs(violation, ("t", "node", "event", "kind", "train"))
    who = f" by {violation['train']}" if "train" in violation else ""
    return f"VIOLATION{who}: {violation['kind'].replace('_', ' ')}" + (f" ({details})" if details else "")


def event_text(event: Mapping[str, Any]) -> str:
    """With its time in front."""
    if event["event"] == "violation":
        text = violation_text(event)
    else:
        try:
            trouble = event["event"] == "rejected" and SETUP_TROUBLES.get(event["reason"])
            text = (trouble or _SENTENCES[event["event"]]).format_map(event)
            if event["event"] in ("fault_started", "fault_ended") and "keys" in event:
                text += f" {event['keys']}"
            if event["event"] == "mode" and event["to"] in ON_SIGHT:
                text += f": {ON_SIGHT[event['to']]}"
        except (KeyError, ValueError, TypeError):
            # An event of a user's own node, or one that needs no sentence.
            text = f"{event['node']}: {event['event']} {_pairs(event, ('t', 'node', 'event'))}".rstrip()
    return f"{clock_text(event['t']):>9}  {text}"


def _pairs(fields: Mapping[str, Any], leave_out: tuple[str, ...]) -> str:
    return ", ".join(f"{key} {value}" for key, value in fields.items() if key not in leave_out)
