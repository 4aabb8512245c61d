"""Writes docs/reference/messages.md from the declarations of the messages. Run it after changing one."""

import inspect
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# This checkout's messages, and not those of a Railbed that is installed.
sys.path.insert(0, str(ROOT))

from railbed.net.codec import declaration  # noqa: E402
from railbed.net.codec.rows import rows_of  # noqa: E402
from railbed.nodes.messages import catalogue  # noqa: E402
from railbed.nodes.messages.gal_header import GalHeader  # noqa: E402

PAGE = ROOT / "docs/reference/messages.md"
HEAD = """\
# Messages

Every application message, field by field. `scripts/message_docs.py` writes this page from the declarations in
`nodes/messages/`, which also give the codec, the scapy layers and the Wireshark dissector
([captures](captures.md)).

| Layouts | Where they come from |
|---|---|
| The GAL header, and messages said below to follow T/CAMET 04011 | A public OCR of the standard. They were not checked against a peer or a capture. |
| Datasets said to follow HSR tables | The high-speed ATO specification. The places of the bit fields are our reading, and the comIds our choice. |
| All others | Railbed's own. |

Numbers are big-endian and unsigned, with no alignment. Offsets are in bytes; `+n` counts from the end of the last
list or run of bytes, and bit 7 is the highest. A value that a table does not allow voids the whole packet.
A direction of +1 is up, towards rising chainage.
"""  # noqa: E501
GAL_TEXT = """\
On a safety link, the user data of an RSSP-II frame is one GAL packet: this header, then any number of
messages. Each has a head of six bytes: its length from the type on (2), its type (2) and zeros (2).

A packet holds 1,000 bytes. Messages that would overfill it, such as the tables of a line of more than about
70 stations, are sent as one message of Railbed's own type 0x0FFF, whose content is a zlib stream (RFC 1950)
of them, heads included. Railbed's own tools expand it; the Wireshark dissector shows it as bytes.
"""


def paragraph(documented):
    return inspect.cleandoc(vars(documented).get("__doc__") or "")


def link(record):
    return f"[{record.__name__}](#{record.__name__.lower()})"


def table(record):
    rows = [
        f"| {row.offset} | {row.bytes} |{f' `{row.field}`' * bool(row.field)} | {row.content} |"
        for row in rows_of(record, link)
    ]
    return (
        "\n".join(["| Offset | Bytes | Field | Content |", "|---|---|---|---|", *rows])
        if rows
        else "No fields."
    )


def page():
    parts, written = [HEAD, "## The GAL header", GAL_TEXT, table(GalHeader)], []

    def write(records):
        for record in records:
            if record not in written:
                written.append(record)
                parts.extend([f"### {record.__name__}", paragraph(record), table(record)])

    def section(title, code_name, code_format, messages):
        modules = dict.fromkeys(sys.modules[message.__module__] for message in messages)
        codes = [f"| {message.code:{code_format}} | {link(message)} |" for message in messages]
        index = "\n".join([f"| {code_name} | Message |", "|---|---|", *codes])
        parts.extend([f"## {title}", *map(paragraph, modules), index])
        write(messages)

    for interface in catalogue.INTERFACES:
        section(f"{interface.name} (interface {interface.code:#06x})", "Type", "#06x", interface.messages)
    section("TRDP datasets", "comId", "d", catalogue.DATASETS)
    section("Wire frames", "Code", "#06x", catalogue.WIRE_MESSAGES)
    parts.append("## Records inside messages")
    # The list grows as it is walked, which reaches records inside records.
    for record in written:
        write(field.record for field in declaration.fields_of(record) if field.record)
    return "\n\n".join(part.strip() for part in parts if part) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    print(f"Wrote {PAGE}")
