"""What programs may import keeps its place, its arguments and their defaults.

`public_interface.json` records the released interface. A release adds to it, and never changes an entry.
"""

import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

RELEASED = json.loads(Path(__file__).with_name("public_interface.json").read_text(encoding="utf-8"))


def find(name):
    module, _, members = name.partition(":")
    found = import_module(module)
    for member in members.split("."):
        found = getattr(found, member)
    return found


def arguments(function):
    """Each as [name, kind, default]; a required one has no default."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [repr(each.default)])]
        for each in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_name_can_be_used_as_before(name):
    found, released = find(name), RELEASED[name]
    if "module" in released:
        assert found.__module__ == released["module"]
    if "arguments" not in released:
        return
    before = [entry.split(" ", 2) for entry in released["arguments"]]
    now = arguments(found)
    assert [entry for entry in before if entry not in now] == []
    by_position = [entry for entry in before if entry[1].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position
    required = [entry for entry in now if len(entry) == 2 and not entry[1].startswith("VAR")]
    assert [entry for entry in required if entry not in before] == []


def test_the_released_flags_remain(capsys):
    from senet_explorer.cli import main

    flags = json.loads(Path(__file__).with_name("public_flags.json").read_text(encoding="utf-8"))
    for command, released in flags.items():
        with pytest.raises(SystemExit):
            raise SystemExit(main([*command.split()[1:], "--help"]))
        offered = capsys.readouterr().out.replace(",", " ").split()
        assert [flag for flag in released.split() if flag not in offered] == []
