"""What a storm draws from on a high-speed line."""

from railbed.topologies.storm import THREATS, WAYS, Draws, as_target


class HighSpeedDraws(Draws):
    def network(self) -> str:
        choice = self.random.choice
        safe, way = choice(self.safe_links), choice(WAYS)
        return choice(
            (
                f"cut {choice(self.links)} dir={way}",
                f"cut {choice(self.trains)}.gprs dir={way}",
                f"loss {safe} rate={self.random.randint(10, 90)}% dir={way}",
                f"delay {safe} by={self.random.uniform(0.2, 12):.1f}s dir={way}",
                f"{choice(THREATS)} {safe} rate=30%",
            )
        )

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
