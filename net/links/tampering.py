"""What is done to whole messages before they enter the transport: the threats of GB/T 24339."""

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from railbed.net.links.counters import LinkCounters
from railbed.net.links.rules import Armed

# A MAC made with another key is, to its receiver, so many random bytes at the end of the packet.
_MAC_BYTES = 8
# Anything shorter has no room for a header and a MAC, and so nothing to forge.
_SHORTEST_FORGED_BYTES = 19


@dataclass(slots=True)
class Emission:
    data: bytes
    # For the packet's comment.
    note: str = ""
    after_s: float = 0.0
    # Set by whoever sends it. One that is held back is handed out twice: with its longest wait, and
    # again behind the packet that overtakes it.
    gone: bool = False


class Tamperer:
    def __init__(self, counters: LinkCounters) -> None:
        # What `insert` may put on this link, by its source. The owner keeps these up to date.
        self.overheard: dict[str, bytes] = {}
        self._counters = counters
        # What `reorder` last held back, and the rule that did.
        self.held: Emission | None = None
        self._holder: Armed | None = None

    @property
    def holder(self) -> Armed | None:
        """The rule that is holding a message back."""
        return self._holder if self.held and not self.held.gone else None

    def apply(self, rules: Iterable[Armed], data: bytes, now_s: float) -> list[Emission]:
        """What is sent in place of `data`, in order."""
        genuine = Emission(data)
        emissions = [genuine]
        overtaken = self.held if self.holder else None
        picking = [one for one in rules if self._applies(one, data, overtaken) and one.picks(data, now_s)]
        if dropping := [armed for armed in picking if armed.rule.kind == "drop"]:
            for armed in dropping:
                armed.hit()
            genuine.note, genuine.gone = "dropped: drop", True
            self._counters.sent += 1
            self._counters.sent_bytes += len(data)
            self._counters.drop("drop")
            return [genuine]
        for armed in picking:
            rule = armed.rule
            armed.hit()
            self._counters.tamper(rule.kind)
            if rule.kind in ("duplicate", "replay"):
                note = "duplicated" if rule.kind == "duplicate" else f"replayed after {rule.by_s:g} s"
                emissions.append(Emission(data, note, rule.by_s))
            elif rule.kind == "reorder":
                genuine.after_s, self.held, self._holder = rule.by_s, genuine, armed
                genuine.note = joined(genuine.note, "reordered")
            elif rule.kind == "corrupt":
                genuine.data, note = _corrupted(genuine.data, rule.how, rule.byte, armed.random)
                genuine.note = joined(genuine.note, f"corrupted: {note}")
            elif rule.kind == "insert":
                foreign = self.overheard.get(rule.how) or armed.random.randbytes(len(data))
                emissions.append(Emission(foreign, f"inserted: {rule.how}"))
            else:
                # The last byte of content is changed too, or taking the forgery would do no harm.
                forged = data[: -_MAC_BYTES - 1] + bytes([data[-_MAC_BYTES - 1] ^ 1])
                forged += armed.random.randbytes(_MAC_BYTES)
                if rule.how == "instead":
                    genuine.data, genuine.note = forged, joined(genuine.note, "forged")
                else:
                    emissions.insert(0, Emission(forged, "forged"))
        if overtaken:
            overtaken.after_s = 0.0
            emissions.append(overtaken)
        return emissions

    def _applies(self, armed: Armed, data: bytes, overtaken: Emission | None) -> bool:
        kind = armed.rule.kind
        if kind == "reorder":
            return overtaken is None
        if kind == "insert":
            return armed.rule.how == "noise" or armed.rule.how in self.overheard
        if kind == "corrupt":
            return len(data) > (armed.rule.byte or 0)
        return kind != "masquerade" or len(data) >= _SHORTEST_FORGED_BYTES


def joined(first: str, second: str) -> str:
    return f"{first}; {second}" if first and second else first or second


def _corrupted(data: bytes, how: str, byte: int | None, random: Random) -> tuple[bytes, str]:
    if how == "extend":
        extra = random.randbytes(random.randint(1, 8))
        return data + extra, f"{len(extra)} bytes added"
    at = random.randrange(len(data) or 1) if byte is None else byte
    if how == "truncate":
        return data[:at], f"cut to {at} bytes"
    bit = random.randrange(8)
    flipped = bytes(value ^ 1 << bit for value in data[at : at + 1])
    return data[:at] + flipped + data[at + 1 :], f"bit {bit} of byte {at} flipped"
