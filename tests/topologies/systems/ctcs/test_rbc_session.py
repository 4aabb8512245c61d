"""The ATP's level after an overrun, which takes a rare timing to bring about on a line."""

from unittest.mock import Mock

import pytest

from railbed.nodes.ctcs.onboard.rbc_session import RbcSession
from railbed.nodes.messages.ctcs.radio import AtpPosition, RbcAuthority
from railbed.nodes.track.data import UP


def report(block):
    return AtpPosition(1, UP, block, 1000.0 * block, False)


def authority(end_block):
    return RbcAuthority(4, end_block, end_block, (), ())


@pytest.fixture
def session():
    """In CTCS-3 in block 4, with an authority to the end of block 6."""
    session = RbcSession(Mock(up=True, timeout_s=20.0), Mock())
    session.cycle(0.0, report(4))
    session.receive(authority(6), 0.5)
    return session


@pytest.mark.parametrize(("block", "level"), [(6, 3), (7, 2)])
def test_a_train_that_overruns_its_authority_goes_by_the_code(session, block, level):
    session.cycle(1.0, report(block))
    assert session.level == level


@pytest.mark.parametrize(("end_block", "level"), [(5, 3), (4, 2)])
def test_so_does_one_whose_authority_is_cut_back_to_behind_it(session, end_block, level):
    session.cycle(1.0, report(5))
    session.receive(authority(end_block), 1.5)
    assert session.level == level
