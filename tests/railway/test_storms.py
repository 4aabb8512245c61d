import pytest
from storms import weather


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("seed", [1, 4, 32])
async def test_a_storm_of_faults_breaks_no_rule_and_service_comes_back(seed, tmp_path):
    assert await weather(seed, tmp_path) > 0
