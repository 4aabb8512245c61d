"""A high-speed train's door control (HSR 11.8.4 and F.3 d, i to k), for one side."""

from railbed.nodes.plant.doors import Door
from railbed.nodes.train.stock import Stock


class SideDoors(Door):
    def __init__(self, stock: Stock) -> None:
        super().__init__(stock.door_travel_s, stock.door_delay_s)
        # The doors have been closed under the permit that is on now, which then opens them no more.
        self._permit_spent = False

    def work(
        self,
        now_s: float,
        *,
        permitted: bool,
        manual: bool,
        by_ato: bool,
        opens: bool,
        releases: bool,
        closes: bool,
    ) -> None:
        """At a stand. `by_ato` is its pulse, while the relay says that it is valid."""
        self._permit_spent &= permitted
        if closes:
            self._permit_spent |= permitted and (self.opening > 0 or self.moving)
            self.command(False, now_s)
        elif manual:
            if opens:
                self.command(True, now_s)
        elif (opens or by_ato) and not self._permit_spent if permitted else opens and releases:
            self.command(True, now_s)
