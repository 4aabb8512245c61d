"""The TCMS's data record (FAO 8.4.7 and 9.4.1 c): faults, working conditions and the desk's cover."""

from collections.abc import Callable

from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.monitor import VehicleAlarms, VehicleStatus
from railbed.nodes.messages.fao.wires import TcmsRecordPage
from railbed.nodes.messages.tcms import TmsTime
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.roles import Listener


class TcmsRecord(Function, Listener):
    hears = (TmsTime,)

    def __init__(self, data_record: Callable[[WallClock], DataRecord], cables: Cables) -> None:
        self._clock = WallClock()
        self._record, self._readout = data_record(self._clock), cables.readout
        self._last: VehicleStatus | None = None

    def hear(self, message: TmsTime, now_s: float) -> None:
        if message.time_s:
            self._clock.set(message.time_s, now_s)

    def note(self, status: VehicleStatus) -> None:
        before, self._last, record = self._last, status, self._record
        alarms = before.alarms if before else VehicleAlarms()
        for name in status.alarms.__struct_fields__ if status.alarms != alarms else ():
            if (active := getattr(status.alarms, name)) != getattr(alarms, name):
                record.add("alarm" if active else "alarm_cleared", {"alarm": name})
        if not before or status.work != before.work:
            record.add("work", {"condition": status.work.name.lower()})
        if before and status.desk_cover_open != before.desk_cover_open:
            record.add("desk_cover", {"state": "open" if status.desk_cover_open else "closed"})
        record.save()
        if request := self._readout.value:
            self._readout.drive(TcmsRecordPage(record.page(request.first)))
