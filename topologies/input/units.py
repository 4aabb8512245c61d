"""Quantities that are written with a unit, such as "1.5 min", "5%" and "3kbit/s"."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import did_you_mean, nearest, shown

_QUANTITY = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*([^\s0-9.,]*)")

# Factors are decimal, so that "300 ms" and "0.3 s" give the very same float.
_SECONDS = {"us": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600"}
_FRACTIONS = {"%": "0.01"}
_BITS_PER_SECOND = {"bit/s": "1", "kbit/s": "1e3", "Mbit/s": "1e6", "Gbit/s": "1e9"}

# Other spellings that can mean one thing only. "m" (metres?) and "kB/s" (bytes) are left out on purpose.
_SPELLINGS = {
    "µs": "us",
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("hr", "hour", "hours"), "h"),
    "bps": "bit/s",
    "kbps": "kbit/s",
    "Mbps": "Mbit/s",
    "Gbps": "Gbit/s",
}


def parse_duration_s(text: object, *, place: str = "") -> float:
    """Seconds from "90s", "1.5 min", "2h" or "20ms". `place` opens the message of an error."""
    return _parse(text, place, "duration", _SECONDS, usual_unit="s", example='"90s" or "1.5 min"')


def parse_fraction(text: object, *, place: str = "") -> float:
    """A share from 0 to 1, from "5%"."""
    fraction = _parse(text, place, "percentage", _FRACTIONS, usual_unit="%", example='"5%"')
    if fraction > 1:
        raise _refusal(text, place, "is more than the whole. Write a percentage from 0% to 100%.")
    return fraction


def parse_rate_bps(text: object, *, place: str = "") -> float:
    """Bits a second, from "3kbit/s"."""
    return _parse(text, place, "data rate", _BITS_PER_SECOND, usual_unit="bit/s", example='"3kbit/s"')


def format_duration(duration_s: float) -> str:
    """A duration as a person would write it, in a form that `parse_duration_s` reads."""
    if duration_s >= 3600 and duration_s % 3600 == 0:
        return f"{duration_s / 3600:g} h"
    if duration_s >= 120 and duration_s % 60 == 0:
        return f"{duration_s / 60:g} min"
    if 0 < duration_s < 1:
        return f"{duration_s * 1000:g} ms"
    return f"{duration_s:g} s"


def _parse(
    text: object, place: str, what: str, factors: Mapping[str, str], *, usual_unit: str, example: str
) -> float:
    written = text.strip() if isinstance(text, str) else shown(text)
    match = _QUANTITY.fullmatch(written)
    if match is None:
        point = " Decimals take a point, not a comma." if re.search(r"\d,\d", written) else ""
        raise _refusal(text, place, f"is not a {what}. Write one number and a unit, as in {example}.{point}")
    digits, unit = match.groups()
    number = Decimal(digits)
    if number < 0:
        raise _refusal(text, place, f"is negative. Write a {what} of 0 or more.")
    if not unit:
        if number == 0:
            return 0.0
        raise _refusal(
            text,
            place,
            f'has no unit. Write one, as in "{digits}{usual_unit}" (units: {", ".join(factors)}).',
        )
    known_unit = {name.lower(): name for name in factors}.get(_SPELLINGS.get(unit, unit).lower())
    if known_unit is None:
        guess = "min" if unit == "m" and "min" in factors else nearest(unit, factors)
        hint = did_you_mean(guess)
        raise _refusal(text, place, f"has the unknown unit {shown(unit)}.{hint} Use {', '.join(factors)}.")
    value = abs(float(number * Decimal(factors[known_unit])))
    if math.isinf(value):
        raise _refusal(text, place, f"is too large. Write a {what} such as {example}.")
    return value


def _refusal(text: object, place: str, cause: str) -> InputError:
    return InputError(f"{place + ': ' if place else ''}{shown(text)} {cause}")
