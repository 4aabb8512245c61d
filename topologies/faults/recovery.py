"""When a train counts as back in service after faults: at a precise station stop, driven as it usually is."""

from railbed.topologies.input.schema import Topology

_LEVELS = {"CBTC": "CBTC", "ITC": "INTERMITTENT", "IL": "INTERLOCKING"}
_MODES_OF_GRADES = {"GoA1": "CM", "GoA2": "AM", "GoA3": "FAM", "GoA4": "FAM"}
# GB/T 46097 7.4.4.3, and the window within which a high-speed ATO counts a stop as precise.
_METRO_WINDOW_M, _HIGH_SPEED_WINDOW_M = 0.3, 0.5


def is_back_in_service(topology: Topology, name: str, error_m: float, level: str, mode: str) -> bool:
    """Of a stop that was made in this level and mode."""
    train = topology.train(name)
    if topology.system == "ctcs-ato":
        has_ato = train.equipped and topology.ctcs.preselect_ato and topology.ctcs.ground != "none"
        # A driver is not held to the ATO's window.
        return not has_ato or (mode == "AM" and abs(error_m) <= _HIGH_SPEED_WINDOW_M)
    best_level, best_mode = train.onboard.preselect.split("-")
    if topology.system != "cbtc" and train.onboard.preselect == "CBTC-AM":
        best_mode = _MODES_OF_GRADES[topology.driverless.grade]
    as_usual = not train.equipped or (level, mode) == (_LEVELS[best_level], best_mode)
    return as_usual and abs(error_m) <= _METRO_WINDOW_M
