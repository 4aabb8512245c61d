"""Draws any legal value of a declared record."""

from functools import cache

from hypothesis import strategies as st

from railbed.net.codec import declaration


@cache
def records(kind):
    return st.builds(kind, **{field.name: values(field) for field in declaration.fields_of(kind)})


def values(field):
    match field.form:
        case declaration.Uint(size=size, low=low, high=high, absent=absent):
            numbers = st.integers(low, 256**size - 1 if high is None else high)
            return (
                numbers
                if absent is None
                else numbers.map(lambda number: None if number == absent else number) | st.none()
            )
        case declaration.Real(size=size):
            return st.floats(width=8 * size, allow_nan=False, allow_infinity=False)
        case declaration.Coded(values=codes):
            return st.sampled_from(list(codes.values()))
        case declaration.Bits(width=width):
            return st.booleans() if width == 1 else st.integers(0, 2**width - 1)
        case declaration.Text(size=size):
            return st.text("AZaz09-", max_size=size)
        case declaration.Blob():
            return st.binary(max_size=40)
        case declaration.Repeat(most=most):
            return st.lists(records(field.record), max_size=min(most, 4)).map(tuple)
        case None:
            return records(field.record)
    raise AssertionError(f"no strategy for {field.form}")
