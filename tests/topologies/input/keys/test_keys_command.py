"""`railbed keys`, and the files that it reads and writes."""

import json
import os
import stat

import pytest

from command import short_line
from railbed.topologies.input.keys import read_keys

LINK, UP, DOWN = "T1.atp~zc1", ("T1.atp", "zc1"), ("zc1", "T1.atp")
SECRET = "5ec2e7" * 8


@pytest.fixture
def store(cli, tmp_path):
    assert cli("keys", "make", "k.json", "demo", "--trains", 2).status == 0
    return tmp_path / "k.json"


def held(path):
    return read_keys(path).held


def changes(before, after):
    return {end for end in before | after if before.get(end) != after.get(end)}


def test_a_new_file_is_private_and_shaped_like_that_of_a_run(cli, store, tmp_path):
    cli("run", "demo", "--trains", 2, "--clock", "virtual", "--for", "1s", "--out", "out")
    made, of_run = (json.loads(path.read_bytes()) for path in (store, tmp_path / "out/keys.json"))
    assert made["format"] == of_run["format"] == 1
    assert [row | {"kmac": ""} for row in made["links"]] == [row | {"kmac": ""} for row in of_run["links"]]
    assert stat.S_IMODE(store.stat().st_mode) == 0o600


def test_keys_never_come_from_the_seed(cli, store, tmp_path):
    cli("keys", "make", "other.json", "demo", "--trains", 2)
    assert len({*held(store).values(), *held(tmp_path / "other.json").values()}) == len(held(store))


def test_a_topology_may_name_the_file_that_is_yet_to_be_made(cli, tmp_path):
    path = short_line(tmp_path, '[safety]\nkeys = "k.json"')
    assert "safety.keys: " in cli("show", path).err
    assert cli("keys", "make", "k.json", path).status == 0
    assert cli("show", path).status == 0


@pytest.mark.parametrize("link", [LINK, "zc1~T1.atp", "T1.*~zc?"])
def test_rotating_a_link_changes_both_its_ends_and_nothing_else(cli, store, link):
    before = held(store)
    assert cli("keys", "rotate", store, link).status == 0
    after = held(store)
    assert changes(before, after) == {UP, DOWN}
    assert after[UP] == after[DOWN]


def test_rotating_with_no_link_changes_every_key(cli, store):
    before = held(store)
    cli("keys", "rotate", store)
    assert changes(before, held(store)) == set(before)


def test_a_new_key_is_carried_to_one_end_and_then_to_the_other(cli, store, tmp_path):
    def state():
        return next(
            row for row in cli("keys", "list", store).out.splitlines() if row.startswith(LINK)
        ).split()[3]

    before = held(store)
    cli("keys", "install", "stick.json", LINK, "--from", store)
    cli("keys", "rotate", "stick.json")
    assert set(held(tmp_path / "stick.json")) == {UP, DOWN}
    cli("keys", "install", store, "--from", "stick.json", "--at", "zc1")
    assert (changes(before, held(store)), state()) == ({DOWN}, "differ")
    cli("keys", "install", store, "--from", "stick.json", "--at", "T1.atp")
    assert (changes(before, held(store)), state()) == ({UP, DOWN}, "ok")


def test_a_deleted_key_is_gone_from_the_file(cli, store):
    before = held(store)
    cli("keys", "delete", store, LINK, "--at", "zc1")
    assert changes(before, held(store)) == {DOWN}
    assert "none at zc1" in cli("keys", "list", store).out
    cli("keys", "delete", store, "T1.atp")
    assert set(held(store)) == {end for end in before if "T1.atp" not in end}
    assert before[UP].hex() not in store.read_text()


def test_no_command_prints_a_key(cli, store):
    keys, said = set(held(store).values()), ""
    for arguments in (["list"], ["install", "--from", store], ["rotate"], ["list"], ["delete", "*"]):
        keys |= set(held(store).values())
        result = cli("keys", arguments[0], store, *arguments[1:])
        assert result.status == 0
        said += result.out + result.err
    assert not [key for key in keys if key.hex()[:8] in said]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["make", "k.json", "demo"], "k.json exists already"),
        (["make", "absent/k.json", "demo"], "absent/k.json: cannot write it"),
        (["rotate", "k.json", "zc1~ci1", "T1.atp~zc7"], f'Did you mean "{LINK}"'),
        (["rotate", "k.json", LINK, "--at", "ats"], 'at "ats"'),
        (["delete", "k.json"], "LINK"),
        (["install", "k.json", "--from", "absent.json"], "absent.json: there is no such file"),
        (["install", "notes.txt", "--from", "k.json"], "notes.txt, line 1: not valid JSON"),
    ],
)
def test_a_refused_command_changes_nothing(cli, store, tmp_path, arguments, words):
    (tmp_path / "notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = cli("keys", *arguments)
    assert result.status == 2
    assert words in result.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(cli, store, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    before = store.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in cli("keys", "rotate", store).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == {store: before}


def test_a_file_behind_a_symbolic_link_is_the_one_that_changes(cli, store, tmp_path):
    (tmp_path / "link.json").symlink_to(store)
    cli("keys", "delete", "link.json", "*")
    assert held(store) == {}


def test_a_file_that_others_can_read_gets_a_note_and_is_closed_by_the_next_write(cli, store):
    store.chmod(0o644)
    assert "chmod 600" in cli("show", "demo", "--set", "safety.keys=k.json").out
    cli("keys", "rotate", store)
    assert "chmod 600" not in cli("show", "demo", "--set", "safety.keys=k.json").out


def document(*rows, **changed):
    return json.dumps(
        {"format": 1, "links": [{"a": "T1.atp", "b": "zc1", "kmac": SECRET} | row for row in rows]} | changed
    )


WRONG_FILES = {
    "cut short": (document({})[:-2], "line 1: not valid JSON"),
    "newer": (document({}, format=2), "Upgrade Railbed"),
    "wrong format": (document({}, format=None), '"format" is not 1'),
    "no list": (document(links=SECRET), 'a list "links"'),
    "odd digits": (document({"kmac": SECRET + "0"}), 'row 1: "kmac" is not'),
    "a number": (document({"kmac": 5}), 'row 1: "kmac" is not'),
    "unknown field": (document({"holdr": "zc1"}), 'row 1: write "a"'),
    "no name": (document({"a": [SECRET]}), 'row 1: "a" and "b" are not'),
    "third holder": (document({"holder": SECRET}), 'row 1: "holder" is neither'),
    "twice": (document({}, {"holder": "zc1"}), "row 2: an earlier row"),
    "AES key": (document({"kmac": SECRET[:32]}), "has 16 bytes, and the MAC euroradio needs 24"),
}


@pytest.mark.parametrize("name", WRONG_FILES)
def test_a_wrong_file_is_refused_without_quoting_it(cli, tmp_path, name):
    text, words = WRONG_FILES[name]
    (tmp_path / "k.json").write_text(text)
    result = cli("run", "demo", "--clock", "virtual", "--set", "safety.keys=k.json")
    assert result.status == 2
    assert "k.json" in result.err
    assert words in result.err
    assert SECRET[:6] not in result.err


def test_a_file_needs_no_format(cli, tmp_path):
    (tmp_path / "k.json").write_text(json.dumps({"links": [{"a": "T1.atp", "b": "zc1", "kmac": SECRET}]}))
    flags = ["--clock", "virtual", "--trains", 1, "--for", "2s", "--set", "safety.keys=k.json"]
    assert cli("run", "demo", *flags, "--out", "out").status == 0
    assert '"mac":"good"' in cli("inspect", "out", "--keys", "k.json", "--json").out
