"""The published interlocking tables of SWTbahn, held against what follows from its track."""

from collections import Counter
from itertools import permutations

import swtbahn
from msgspec.structs import replace

from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.routes.table import route_table
from support import reference


def pairs(rows):
    return {(row.name, other) for row in rows for other in row.conflicts}


def test_the_conflicts_of_lite_are_the_published_ones():
    plan = swtbahn.read(reference("data/swtbahn/lite"))
    bare = tuple(replace(row, sections=(), conflicts=None) for row in plan.routes)
    table = route_table(compile_plan(replace(plan, routes=bare)), 65)
    assert not table.mistakes
    assert len(pairs(plan.routes)) == 4582
    assert pairs(table.rows) == pairs(plan.routes)
    assert not route_table(compile_plan(plan), 65).problems


def test_the_pairs_that_full_does_not_list_are_found():
    plan = swtbahn.read(reference("data/swtbahn/full"))
    table = route_table(compile_plan(plan), 65)
    sharing = {(a.name, b.name) for a, b in permutations(plan.routes, 2) if set(a.sections) & set(b.sections)}
    found = {
        (one.place.split()[1], one.text.split('"')[3])
        for one in table.problems
        if one.kind == "missing_conflict"
    }
    assert not table.mistakes
    assert found == sharing - pairs(plan.routes)
    assert Counter(one.kind for one in table.problems) == {"missing_conflict": 310, "needless_conflict": 4}
