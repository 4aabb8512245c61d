"""What MAG asks in the same words as FAO does: FAO's own scenarios, run again on the maglev nodes."""

from collections.abc import Mapping

from railbed.conformance.bench import Body
from railbed.conformance.scenarios.fao import platforms, sleeping
from railbed.conformance.scenarios.fao.common.again import again
from railbed.conformance.scenarios.maglev.common.run import PLAIN

# As those scenarios expect.
_AS_IN_FAO = {"driverless.doors_per_car": 4, "stock.mass_t": 60, "maglev.hold_opens_doors": False}


def _again(body: Body, clauses: Mapping[str, str]) -> None:
    named = {f"FAO {number}": own for number, own in clauses.items()}
    again(
        body, "MAG", named, lambda own: {**own, **PLAIN, **_AS_IN_FAO}, prefix="maglev", where="a maglev line"
    )


_again(
    sleeping.wake_and_sleep,
    {
        "7.4.1.1": "10.2.2 10.2.7",
        "7.4.1.2": "10.2.1",
        "7.4.1.3": "8.4.6",
        "7.4.1.4": "10.2.2",
        "5.2.4": "10.2.6",
        "7.4.2.1": "10.15.4",
        "7.4.2.2": "10.15.1 10.15.2",
        "7.4.2.4": "10.15.2 10.15.5",
        "7.4.2.5": "10.15.2",
        "9.3.1": "8.6.2 10.2.2",
        "9.3.3": "8.6.2",
    },
)
_again(platforms.conditions_for_departure, {"7.6.1.1": "10.6.1", "9.2.1": "6.2.13", "10.5.5": "11.1.5"})
