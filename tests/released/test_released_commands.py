"""The release's flags, keys and columns are all still there."""

import pytest

import usage


def test_every_flag_remains(hawkesweep, recorded):
    lost = {command: sorted(set(flags) - set(usage.flags_of(hawkesweep, command)))
            for command, flags in recorded["flags"].items()}
    assert {command: flags for command, flags in lost.items() if flags} == {}


@pytest.mark.parametrize("command", usage.COMMANDS, ids=lambda line: "-".join(line.split()[:2]))
def test_every_key_remains_with_its_type(user, recorded, command):
    keys = usage.keys_of(usage.document(user, command))
    assert usage.lost_keys(recorded["keys"][command], keys) == []


@pytest.mark.parametrize("command", usage.TABLES, ids=lambda line: line.split()[0])
def test_csv_columns_keep_their_places(user, recorded, command):
    columns = recorded["columns"][command]
    assert usage.columns_of(user, command)[:len(columns)] == columns


def test_every_shipped_name_remains(root, recorded):
    assert [path for path in recorded["shipped"] if not (root / path).is_file()] == []


def test_a_lost_or_retyped_key_is_noticed_and_a_new_one_is_not():
    old = usage.keys_of({"a": [{"b": 1, "c": None, "d": 2}], "e": 1})
    new = usage.keys_of({"a": [{"b": 1.5, "c": 3, "f": 4}], "e": "1"})
    assert usage.lost_keys(old, new) == [".a[].d", ".e"]
