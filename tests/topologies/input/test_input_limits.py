"""What is too large for the messages or for memory is refused, and before the work."""

from bisect import bisect_left

import pytest

import railbed
from railbed.topologies.errors import InputError
from railbed.topologies.input.formats import files, yaml_data
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.systems.cbtc import wiring as cbtc
from railbed.topologies.systems.ctcs import wiring
from railbed.topologies.systems.registry import SYSTEMS


def line_of(folder, system, stations, spacing_m):
    rows = ",".join(f'{{ name = "S{n}", at_m = {n * spacing_m} }}' for n in range(stations))
    (path := folder / "line.toml").write_text(f'format = 1\nsystem = "{system}"\nline.stations = [{rows}]')
    return path


@pytest.mark.parametrize("system", ["cbtc", "fao", "maglev"])
@pytest.mark.parametrize("key", ["stock.length_m", "trains.T1.length_m"])
def test_a_train_fits_its_position_report(tmp_path, system, key):
    path = line_of(tmp_path, system, 2, 3000)
    build(load(path, settings={key: 500}), real_clock=False)
    with pytest.raises(InputError, match=r"500\.01 m long, .* 10 to 500 m"):
        build(load(path, settings={key: 500.01}), real_clock=False)


@pytest.mark.parametrize(("system", "module"), [("cbtc", cbtc), ("ctcs-ato", wiring)])
def test_thousands_of_stations_are_refused_before_they_are_laid_out(tmp_path, monkeypatch, system, module):
    monkeypatch.delattr(module, "generate")
    with pytest.raises(InputError, match="2,000 stations"):
        build(load(line_of(tmp_path, system, 2000, 3000)), real_clock=False)


@pytest.mark.long
@pytest.mark.parametrize("system", ["cbtc", "fao", "maglev"])
def test_the_longest_line_that_is_accepted_runs(tmp_path, system):
    def is_refused(stations):
        topology = load(line_of(tmp_path, system, stations, 1000))
        try:
            SYSTEMS[system].lay_out(topology)
        except InputError:
            return True
        return False

    most = bisect_left(range(200), True, lo=70, key=is_refused) - 1
    result = railbed.run(line_of(tmp_path, system, most, 1000), clock="virtual", duration=4)
    assert 70 < most < 199
    assert (result.summary["ended"], result.events("rejected")) == ("completed", [])


@pytest.mark.parametrize("parse", [files.parse_json, files.parse_json5, yaml_data.parse_yaml])
def test_a_document_of_too_many_values_is_not_parsed(parse):
    with pytest.raises(InputError, match="values that Railbed reads"):
        parse("[" + "0," * files.MOST_JSON_VALUES, "big")
