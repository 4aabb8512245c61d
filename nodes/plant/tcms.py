"""The vehicle's reading of what its ATO asks, by network or by wire, and its report back."""

from functools import cache

from msgspec import Struct
from msgspec.structs import replace

from railbed.nodes.messages import tcms
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, TcmsState
from railbed.nodes.train.train_lines import AtoOutputs, loop_share

SILENT_ATO = AtoControl(0, OFF, tcms.NO_COMMAND, 0, 0, OFF, tcms.INACTIVE, tcms.INACTIVE)
_OCCURRING = 0b1010


class Demand(Struct, frozen=True, gc=False):
    traction: float
    brake: float
    hold: bool


def demand_by_network(control: AtoControl) -> Demand | None:
    """None while the ATO is not valid. An invalid command or amount asks for nothing."""
    if control.ato_valid != ON:
        return None
    traction = (
        control.traction if control.command == tcms.TRACTION and control.traction <= tcms.FULL_EFFORT else 0
    )
    brake = control.brake if control.command == tcms.BRAKE and control.brake <= tcms.FULL_EFFORT else 0
    return Demand(traction / tcms.FULL_EFFORT, brake / tcms.FULL_EFFORT, control.holding_brake == ON)


def demand_by_wire(lines: AtoOutputs, current_ma: float) -> Demand | None:
    """T/CAMET 04011.3 table 6: both lines at once are invalid, and count as the brake."""
    if not lines.ato_active:
        return None
    share = loop_share(current_ma, braking=lines.ato_brake)
    pulling = lines.ato_traction and not lines.ato_brake
    return Demand(share * pulling, share * lines.ato_brake, lines.ato_holding_brake)


def state(
    heartbeat: int,
    control: AtoControl,
    lines: AtoOutputs,
    *,
    am_mode: bool,
    doors_locked: bool,
    creep: int,
    mass_t: float,
    refusals: int,
    start_button: bool,
    turnback_button: bool,
) -> TcmsState:
    """`creep` is 1 while wheels spin, and -1 while they slide."""
    state = replace(
        _unchanging(mass_t),
        heartbeat=heartbeat,
        start_button=tcms.ACTIVE if start_button else tcms.INACTIVE,
        ato_valid=ON if control.ato_valid == ON and am_mode else OFF,
        command=control.command,
        traction=control.traction,
        brake=control.brake,
        holding_brake=control.holding_brake,
        open_left=tcms.ACTIVE if lines.open_left else tcms.INACTIVE,
        open_right=tcms.ACTIVE if lines.open_right else tcms.INACTIVE,
        doors_locked=ON if doors_locked else OFF,
        ato_allowed=OFF if refusals else ON,
        turnback_button=tcms.ACTIVE if turnback_button else tcms.INACTIVE,
        refusals=refusals,
    )
    return replace(state, spin=_OCCURRING * (creep > 0), slide=_OCCURRING * (creep < 0)) if creep else state


@cache
def _unchanging(mass_t: float) -> TcmsState:
    # The formation stays 0, as the table's codes are for high-speed sets only.
    return replace(
        TcmsState(*[0] * len(TcmsState.__struct_fields__)),
        constant_speed=OFF,
        mass_tenths_t=min(0xFFFF, round(mass_t * 10)),
        main_breaker=ON,
        atp_door_permit=tcms.ACTIVE,
        manual_door_permit=tcms.INACTIVE,
    )
