"""What one run of a campaign came to. Its fields are the keys of a line of the journal."""

from msgspec import Struct

# The two windows of GB/T 46097 7.4.4.3.
WINDOWS_M = (0.3, 0.5)
NO_RECOVERY = "no_recovery"


class Outcome(Struct, frozen=True, kw_only=True):
    number: int = 0
    # The kind of the first violation, "crash" or "no_recovery". Empty for a run that passed.
    failure: str = ""
    detail: str = ""
    # It did not fail, and does not show what it was asked to. `detail` says why.
    inconclusive: bool = False
    duration_s: float = 0.0
    train_hours: float = 0.0
    distance_km: float = 0.0
    stops: int = 0
    # A stop that is missed altogether is beyond both.
    stops_beyond: tuple[int, int] = (0, 0)
    worst_stop_m: float | None = None
    # By centimetre: how many stops were that far past the mark.
    stop_errors_cm: dict[int, int] = {}
    emergency_brakes: int = 0
    recovery_s: float | None = None
    delay_s: float | None = None
    # For a failure: the files that repeat it, by name, and how many faults they have of how many.
    reproducers: dict[str, str] = {}
    faults: tuple[int, int] = (0, 0)
    is_to_shrink: bool = False
