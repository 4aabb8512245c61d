"""`[trains.T2]`: what a topology says of single trains."""

import pytest

from command import short_line
from railbed.topologies.input.loader import load


def test_a_table_and_a_flag_change_one_train_alone(tmp_path):
    path = short_line(tmp_path, "trains = 2\n[trains.T2]\nlength_m = 80\n")
    topology = load(path, settings=["trains.T2.preselect=CBTC-CM"])
    figures = [(train.stock.length_m, train.onboard.preselect) for train in map(topology.train, ("T1", "T2"))]
    assert figures == [(118, "CBTC-AM"), (80, "CBTC-CM")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[trains.second]", '[trains]: "second" is not a train'),
        ("[trains.T3]\nequipped = false", "trains.T3.equipped: there is no T3 in a fleet of 2"),
        ("[trains.T2]\nlenght_m = 80", 'Did you mean "length_m"'),
        ("[trains.T2]\nguaranteed_brake_mps2 = 2", "trains.T2.guaranteed_brake_mps2"),
        ("[trains.T2]\nstart_m = 9000", "trains.T2.start_m: 9000 m is not on the running line"),
        ("[trains.T1]\nstart_m = 200\n[trains.T2]\nstart_m = 250", "it would touch T1"),
        ("[trains.T2]\nfrom_depot = true", "trains.T2.from_depot: there is no depot"),
        ("[trains.T2]\nfrom_depot = true\nstart_m = 200", "would both place T2"),
        ('[trains.T2]\ndirection = "down"', 'trains.T2.direction: "direction" says which track'),
    ],
)
def test_a_wrong_table_is_explained(cli, tmp_path, text, words):
    result = cli("show", short_line(tmp_path, f"trains = 2\n{text}\n"))
    assert result.status == 2
    assert words in result.err
