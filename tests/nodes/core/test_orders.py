"""Orders are typed, survive their way as plain data, and are never dropped in silence."""

import msgspec
import pytest

import railbed
from railbed.nodes.core.orders.dispatcher import Hold
from railbed.nodes.core.orders.operator import Remote
from railbed.nodes.core.orders.order import Order, read_order
from railbed.nodes.core.orders.vehicle import Force
from railbed.nodes.messages.fao.monitor import RemoteAction
from railbed.topologies.faults.catalogue import KINDS
from railbed.topologies.faults.kind import plant_fault


@pytest.mark.parametrize(
    "order",
    [Force(("complete", "complete_2"), 0.0), Remote([(RemoteAction.LIGHTS, 1)], prompt=("lights", "T1"))],
)
def test_an_order_is_the_same_after_its_way_to_another_process(order):
    assert read_order(msgspec.msgpack.decode(msgspec.msgpack.encode(order.plain()))) == order


def test_a_field_of_the_wrong_type_is_refused():
    with pytest.raises(msgspec.ValidationError, match="platform"):
        read_order(Hold("West", True).plain())


def test_two_orders_cannot_have_one_name():
    with pytest.raises(TypeError, match="has an order Hold"):

        class Hold(Order, frozen=True):
            pass


def test_an_order_that_its_node_does_not_take_ends_the_run(monkeypatch):
    @plant_fault("Misdirected", "误发", on="node")
    def misdirected(target):
        return [(target.name, Hold(1, True))]

    monkeypatch.setitem(KINDS, misdirected.name, misdirected)
    with pytest.raises(railbed.NodeCrashed, match='zc1 does not take the order "hold"'):
        railbed.run("demo", clock="virtual", duration=1, faults=["misdirected zc1"], capture=False)


async def test_an_order_to_a_users_own_node_is_reported_and_leaves_the_run_inconclusive():
    class OwnAts(railbed.Node):
        pass

    async def hold_a_train():
        async with railbed.launch("demo", clock="virtual", replace={"ats": OwnAts}, capture=False) as line:
            line.dispatcher.hold("Quayside")
            await line.until("order_ignored", node="ats", order="hold", within=1)

    with pytest.raises(railbed.Inconclusive, match='was not given the order "hold"'):
        await hold_a_train()
