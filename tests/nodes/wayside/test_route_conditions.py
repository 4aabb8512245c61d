"""What functions can ask of the route table. Its own rules are in test_interlocking.py."""

import pytest

from railbed.nodes.messages.wayside import RouteState
from railbed.nodes.wayside.routes import Conditions, RouteTable
from wayside_bench import Site

ROUTE = "SU4-D1"


class Table(Site):
    """The route runs from U10 over U11 and D2 into D1, and its points already lie right."""

    def __init__(self):
        super().__init__()
        self.table = RouteTable(self.track, 1, self.locks, 60.0)
        self.route = self.table.routes[self.id_of("routes", ROUTE)]
        self.locks.lies = bytes(dict(self.route.points).get(points.id, 1) for points in self.data.points)

    def state(self, *occupied, **conditions):
        """After the route has been asked for."""
        self.occupy(*occupied)
        self.locks.clear = self.locks.counted_clear
        self.table.conditions = Conditions(**{name: frozenset(ids) for name, ids in conditions.items()})
        self.table.request(self.route)
        self.table.update(0.0, bytes(len(self.data.signals)))
        return RouteState(self.table.states[self.route.id - 1]).name


@pytest.fixture
def table():
    return Table()


@pytest.mark.parametrize("section", ["U10", "D1"])
def test_no_route_is_set_or_called_on_into_a_protected_area_or_out_of_one(table, section):
    assert table.state("U10", protected=table.sections(section)) == "FREE"
    assert not table.table.call_on(table.route)
    assert table.state("U10") == "OPEN"
    assert table.state("U10", protected=table.sections(section)) == "SETTING"


def test_a_waiting_route_is_locked_but_neither_opens_nor_is_called_on(table):
    assert table.state("U10", waiting=table.routes(ROUTE)) == "SETTING"
    assert not table.table.call_on(table.route)
    assert table.state("U10") == "OPEN"


def test_a_route_to_couple_needs_all_but_its_last_section_clear(table):
    assert table.state("D1") == "FREE"
    assert table.state("D2", "D1", to_couple=table.routes(ROUTE)) == "FREE"
    assert table.state("D1", to_couple=table.routes(ROUTE)) == "OPEN"
    assert table.state("D1") == "SETTING"


def test_a_kept_route_stays_open_behind_a_train_while_all_else_holds(table):
    kept = table.routes(ROUTE)
    assert table.state() == "OPEN"
    assert table.state("U11", kept=kept) == "OPEN"
    assert table.state("U11", kept=kept, protected=table.sections("D1")) == "SETTING"
    assert table.state("U11") == "IN_USE"
    assert table.state("U11", kept=kept) == "IN_USE"


def test_keeping_opens_no_route_that_was_never_open(table):
    assert table.state(waiting=table.routes(ROUTE)) == "SETTING"
    assert table.state("U11", kept=table.routes(ROUTE)) == "SETTING"
