"""`railbed plan check`, on the files that users bring."""

import json
from pathlib import Path

import pytest

from command import railbed_here
from support import reference

HERE = Path(__file__).parent


def checked(capsys, line):
    status = railbed_here("plan", "check", "demo", "--line", line, "--json")
    return status, json.loads(capsys.readouterr().out)


def test_a_built_in_has_no_problems(capsys):
    assert railbed_here("plan", "check", "demo") == 0
    assert capsys.readouterr().out.endswith(": 8 routes, no problems\n")


def test_the_json_has_each_route_with_its_conflicts(capsys):
    status, result = checked(capsys, HERE / "loop.railjson")
    assert (status, result["problems"]) == (0, [])
    first = result["routes"][0]
    assert (first["name"], first["entry"], first["exit"]) == ("D1-D3", "S1", "S3")
    assert (first["points"], first["conflicts"]) == ({"W1": "normal"}, ["D5-West"])


def test_mistakes_are_problems_to_the_check_and_bad_input_to_a_run(capsys, tmp_path):
    text = (HERE / "loop.railml").read_text()
    (path := tmp_path / "slips.xml").write_text(
        text.replace('ref="w1il"', 'ref="w9"').replace('"450"', '"45O"')
    )
    status, result = checked(capsys, path)
    assert status == 1
    assert sorted(one["text"].split('"')[1] for one in result["problems"]) == ["45O", "w9"]
    assert all("slips.xml, line " in one["place"] for one in result["problems"])
    assert [route["name"] for route in result["routes"]] == ["out"]
    assert railbed_here("show", "demo", "--line", path) == 2


@pytest.mark.parametrize("name", ["tiny_infra", "small_infra", "overlapping_routes", "circle_infra"])
def test_the_railjson_samples_are_clean_and_stay_so_when_exported(capsys, tmp_path, name):
    path, out = reference(f"data/osrd-railjson/{name}.json"), tmp_path / "plan.toml"
    status, result = checked(capsys, path)
    assert (status, result["problems"]) == (0, [])
    assert railbed_here("plan", "export", "demo", "--line", path, "--out", out) == 0
    capsys.readouterr()
    status, again = checked(capsys, out)
    assert (status, again["routes"]) == (0, result["routes"])


def test_the_railml_sample_has_its_slips_with_their_lines(capsys):
    path = reference("data/osrd-railml3/tiny_infra.railml.xml")
    status, result = checked(capsys, path)
    assert (status, len(result["routes"])) == (1, 9)
    lines = path.read_text().splitlines()
    for slip in ("5OO", "1O200.0", "1O400.0", "tvd.foo_a-switch_foo", "nr.micro.foo_to_bar-foo_b"):
        (problem,) = [one for one in result["problems"] if f'"{slip}"' in one["text"].partition("Did you")[0]]
        assert slip in lines[int(problem["place"].rpartition(" ")[2]) - 1]


def test_a_plan_with_problems_is_laid_out_with_a_note(capsys, tmp_path):
    text = (HERE / "loop.railjson").read_text().replace('{"W2": "L"}', '{"W2": "R"}')
    (path := tmp_path / "wrong.json").write_text(text)
    assert railbed_here("show", "demo", "--line", path) == 0
    assert "leads away from its exit" in "".join(capsys.readouterr())
