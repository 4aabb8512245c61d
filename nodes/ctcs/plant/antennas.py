"""What the sensors and antennas at one end of a high-speed train pick up."""

from random import Random

from railbed.nodes.ctcs.config import tsrs_address
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.messages.ctcs.ground import Lineside
from railbed.nodes.messages.ctcs.train import (
    CallPacket,
    RestrictionPacket,
    StopPacket,
    Telegram,
    TunnelPacket,
)
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.track.data import UP

_NOTHING = Telegram(0, 0.0, UP, 0, (), (), (), (), False)


class Antennas(Sensors):
    def __init__(self, body: Body, random: Random, line: LineData, faces: int, start_time_s: float) -> None:
        super().__init__(body, random)
        self.telegram = _NOTHING
        self._line, self._faces, self._start_time_s = line, faces, start_time_s

    def listen(self, from_s: float, to_s: float, lineside: Lineside | None) -> None:
        before = self.fixed
        self.read_balises(self._faces, from_s, to_s, lineside.rails if lineside else None)
        reading = self.fixed
        if reading is before or reading.standing:
            return
        data = self._line.balises[reading.balise]
        stop, fed = data.stop, data.active and lineside is not None and lineside.balises_fed
        self.telegram = Telegram(
            reading.balise,
            self._start_time_s + reading.read_s,
            data.direction,
            data.station,
            (StopPacket(stop.track, stop.to_mark_m, stop.side, stop.platform_doors),) if stop else (),
            (CallPacket(data.tsrs, tsrs_address(data.tsrs)),) if data.tsrs else (),
            (TunnelPacket(*data.tunnel_m),) if data.tunnel_m else (),
            (RestrictionPacket(lineside.restrictions),) if fed and lineside else (),
            self._line.fitted_for_ato,
        )
