"""The TCMS's data record (FAO 8.4.7 and 9.4.1 c): faults, working conditions and the desk's cover."""

from typing import Any

from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.wire import WirePort
from railbed.nodes.messages.fao.monitor import VehicleAlarms, VehicleStatus
from railbed.nodes.messages.fao.wires import TcmsRecordPage, TcmsRecordRequest


class TcmsRecord:
    def __init__(self, vehicle: Node[Any], readout: WirePort[TcmsRecordRequest]) -> None:
        self.clock = WallClock()
        self._record, self._readout = DataRecord(vehicle, self.clock), readout
        self._last: VehicleStatus | None = None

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
