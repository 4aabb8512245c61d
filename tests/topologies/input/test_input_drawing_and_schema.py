import json
import re
import subprocess
import tomllib
from xml.etree import ElementTree

import jsonschema
import pytest

from command import SHORT_LINE, railbed_here
from railbed.topologies.errors import InputError
from railbed.topologies.input.json_schema import topology_schema
from railbed.topologies.input.loader import builtin_text, builtins, load
from support import ROOT, tool

NAMES = ("西直门", '=1+1 <b> & "Co"')


@pytest.fixture
def line_file(tmp_path):
    (tmp_path / "车站.csv").write_text(
        '站名,里程\n西直门,K0+000\n"=1+1 <b> & ""Co""",K0+900', encoding="gb18030"
    )
    return tmp_path / "车站.csv"


def test_the_drawing_has_every_part_of_the_layout(tmp_path, line_file, capsys):
    flags = ("--set", "signalling.sidings=200", "--set", "radio.holes=600..650", "--json")
    assert railbed_here("show", "demo", "--line", line_file, *flags, "--svg", tmp_path / "line.svg") == 0
    layout, root = json.loads(capsys.readouterr().out)["layout"], ElementTree.parse(tmp_path / "line.svg")
    kinds = [element.get("class") for element in root.iter()]
    for kind in ("signal", "balise", "platform", "stop"):
        assert kinds.count(kind) == len(layout[f"{kind}s"])
    assert (kinds.count("track"), kinds.count("hole"), kinds.count("buffer track")) == (
        len(layout["segments"]),
        2,
        5,
    )
    assert {*NAMES, "Y1", "P7"} <= {element.text for element in root.iter()}


@pytest.mark.parametrize("name", builtins())
def test_every_built_in_is_drawn(name, capsys):
    assert railbed_here("show", name, "--svg", "-") == 0
    texts = {element.text for element in ElementTree.fromstring(capsys.readouterr().out).iter()}
    assert {station.name for station in load(name).line.stations} <= texts


@pytest.mark.parametrize(("name", "up_on_top"), [("metro", False), ("highspeed", True)])
def test_trains_keep_to_their_own_side_of_the_drawing(name, up_on_top, capsys):
    assert railbed_here("show", name, "--svg", "-") == 0
    root = ElementTree.fromstring(capsys.readouterr().out)
    heights = {element.text: float(element.get("y")) for element in root.iter() if element.get("y")}
    up, down = (next(y for text, y in heights.items() if re.fullmatch(rf"{way}\d+", text)) for way in "UD")
    assert (up < down) == up_on_top


def test_a_drawing_does_not_replace_another_kind_of_file(line_file, capsys):
    before = line_file.read_bytes()
    assert railbed_here("show", "demo", "--svg", line_file) == 2
    assert "is left as it is" in capsys.readouterr().err
    assert line_file.read_bytes() == before


def test_names_reach_the_terminal_the_capture_and_the_report_and_no_spreadsheet(tmp_path, line_file, capsys):
    out = tmp_path / "run"
    flags = ("--clock", "virtual", "--trains", 1, "--for", "8s", "--out", out)
    assert railbed_here("run", "demo", "--line", line_file, *flags) == 0
    assert "departs from 西直门" in capsys.readouterr().err
    for name in ("events.jsonl", "report.html"):
        assert "西直门" in (out / name).read_text(encoding="utf-8")
    tables = [table.read_text(encoding="utf-8") for table in out.glob("*.csv")]
    # The train has not come to the second station yet, so the first one's name is what would show.
    assert tables
    assert not any("西直门" in text or "=" in text for text in tables)
    comment = subprocess.run(
        [tool("capinfos"), "-k", out / "capture.pcapng"], capture_output=True, check=True
    )
    assert "1 西直门 up" in comment.stdout.decode()


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(topology_schema()))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_built_ins_and_the_examples_of_the_manual_fit_the_schema(validator):
    pages = "\n".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    examples = [text for text in re.findall(r"```toml\n(.*?)```", pages, re.DOTALL) if "[line]" in text]
    for text in (*map(builtin_text, builtins()), *examples):
        validator.validate({"format": 1} | tomllib.loads(text))


@pytest.mark.parametrize(
    "slip",
    [
        "trians = 3",
        "trains = 0",
        "[run]\nduration = 90",
        '[radio]\nprofile = "lte"',
        "[signalling]\nsidings = [{ name = 'Y' }]",
        "[stock]\ntraction_table = [[0]]",
        "[trains.first]\nlength_m = 80",
        '[[fault]]\nkind = "loss"\ntarget = "T1.radio"',
        '[[fault]]\nkind = "kill"\ntarget = "zc1"\nrate = "5%"',
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(validator, tmp_path, slip):
    (tmp_path / "line.toml").write_text(SHORT_LINE + slip)
    with pytest.raises(InputError):
        load(tmp_path / "line.toml")
    assert not validator.is_valid(tomllib.loads(SHORT_LINE + slip))
