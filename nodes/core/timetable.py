"""A timetable, as a control centre is given it. Times are seconds from the start of the run."""

from msgspec import Struct


class Call(Struct, frozen=True, kw_only=True):
    # A name among the line's stations.
    station: str
    # One of the two may be None, as at the ends of a trip or in a table of departures alone.
    arrival_s: float | None
    departure_s: float | None
    # False where the train passes, at `departure_s`. A station that a trip does not list is passed too.
    stops: bool = True
    # The platform or track as the file names it, if it does.
    platform: str = ""

    @property
    def first_s(self) -> float:
        return self.departure_s or 0.0 if self.arrival_s is None else self.arrival_s

    @property
    def last_s(self) -> float:
        return self.arrival_s or 0.0 if self.departure_s is None else self.departure_s


class Trip(Struct, frozen=True, kw_only=True):
    """One journey one way: two calls or more, in order of time and of the line."""

    # The train number, such as "G101".
    name: str
    # UP or DOWN
    direction: int
    calls: tuple[Call, ...]
    # The train that works it, such as "T1". Empty leaves the choice to the centre.
    train: str = ""


class Timetable(Struct, frozen=True, kw_only=True):
    source: str
    # The time of day at which the run begins, in seconds after midnight.
    start_s: float
    # In order of their first time, which is never before the start of the run.
    trips: tuple[Trip, ...]
