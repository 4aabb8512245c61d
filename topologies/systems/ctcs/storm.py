"""What a storm draws from on a high-speed line."""

from railbed.topologies.faults.storm import Draws, as_target


class HighSpeedDraws(Draws):
    longest_delay_s = 12.0

    def cuts(self, safe: str, way: str) -> list[str]:
        choice = self.random.choice
        return [f"cut {choice(self.links)} dir={way}", f"cut {choice(self.trains)}.gprs dir={way}"]

    def plant(self) -> str:
        choice = self.random.choice
        train, station = choice(self.trains), as_target(choice(self.track.platforms).station)
        return choice(
            (
                *self.track_and_wheels(train),
                f"platform_doors {station} mode={choice(('unlocked', 'bypassed'))}",
                f"{choice(('ato_board', 'ato_refused', 'main_breaker', 'no_traction'))} {train}",
            )
        )
