"""docs/reference/plans.md against the declarations."""

import re

from sample_plans import saved

from railbed.topologies.input.loader import load
from railbed.topologies.input.tables.cells import squashed
from railbed.topologies.plans.format.columns import columns, tables
from railbed.topologies.plans.format.table_plan import roles, table_named
from railbed.topologies.run.assembly import build
from support import ROOT

PAGE = (ROOT / "docs/reference/plans.md").read_text(encoding="utf-8")


def test_every_column_is_listed_and_the_required_ones_are_bold():
    for table in tables():
        listed = (f"**`{one.key}`**" if one.required else f"`{one.key}`" for one in columns(table)[:-1])
        assert f"| `{table}` | {', '.join(listed)} |" in PAGE


def test_each_table_is_known_by_its_own_name():
    assert [table_named(table) for table in tables()] == list(tables())


def test_the_chinese_words_are_known():
    rows = re.findall(r"^\| `(\w+)` \| ([\u4e00-\u9fff]+) \| (.*) \|$", PAGE, re.MULTILINE)
    assert len(rows) == 10
    for table, sheet, headers in rows:
        assert table_named(sheet) == table
        for header in headers.split(", "):
            assert sum(squashed(header) in role.names for role in roles(table).values()) == 1, header


def test_the_example_can_be_run(tmp_path):
    (text,) = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    layout = build(load("metro", line=saved(tmp_path, text)), real_clock=False).layout
    assert layout.track.speed_limits == ((-300, 80), (1900, 50), (2100, 80))
    assert len(layout.circuits) == 1
