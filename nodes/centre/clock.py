"""The date and time of the line, which the ATS keeps for all the others."""

from railbed.nodes.centre.roles import Now
from railbed.nodes.core.functions import Function, OnOrder, Recall, Remember
from railbed.nodes.core.orders.dispatcher import SetTime


class Clock(Function):
    def __init__(
        self,
        start_time_s: float,
        remember: Remember,
        recall: Recall,
        on_order: OnOrder,
        now: Now,
    ) -> None:
        self.start_time_s = start_time_s
        # As of this cycle: seconds from 1970, and from the start of the run, which is how plans count.
        self.time_s = self.plan_s = 0.0
        self._remember = remember
        self._offset_s: float | None = recall("clock_offset_s")
        on_order(SetTime, lambda order: self.set(order.time_s, now()))

    @property
    def run_start_s(self) -> float:
        """The start of the run on the computer's own clock."""
        return self.start_time_s - (self._offset_s or 0.0)

    def set(self, time_s: float, now_s: float) -> None:
        self.follow(time_s, now_s)
        self._remember("clock_offset_s", self._offset_s)

    def follow(self, time_s: float, now_s: float) -> None:
        """For a standby, whose time is the other centre's and so is not stored."""
        self._offset_s = time_s - now_s

    def keep(self, now_s: float) -> None:
        """Make the time that was followed its own."""
        if self._offset_s is not None:
            self.set(now_s + self._offset_s, now_s)

    def tick(self, now_s: float, heard_s: float = 0.0) -> None:
        """A clock that was never set takes a time that has been heard, or else that of the run's start."""
        if self._offset_s is None:
            self.set(heard_s or self.start_time_s, now_s)
        self.time_s, self.plan_s = now_s + (self._offset_s or 0.0), self.plan_time_s(now_s)

    def plan_time_s(self, now_s: float) -> float:
        return 0.0 if self._offset_s is None else now_s + self._offset_s - self.start_time_s
