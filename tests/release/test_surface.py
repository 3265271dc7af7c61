"""What a release offered to programs is still offered. The records come from surface.py: never edit them."""

import json
from pathlib import Path

import pytest
from surface import arguments, choices, formats, resolve


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


def test_every_command_flag_and_key_is_kept(release):
    today = choices()
    lost = {kind: set(names) - set(today.get(kind, ())) for kind, names in release["choices"].items()}
    assert {kind: names for kind, names in lost.items() if names or kind not in today} == {}


def test_every_name_takes_the_arguments_that_it_took(release):
    for name, then in release["names"].items():
        now = arguments(resolve(name))
        by_position = [own for own in then if not own.startswith("*")]
        assert now[: len(by_position)] == by_position, name
        assert {own.lstrip("*") for own in then} <= {own.lstrip("*") for own in now}, name


def test_every_format_is_still_written_or_has_fixtures(release):
    for kind, version in release.get("formats", {}).items():
        assert version <= formats()[kind]
        assert (Path(__file__).parents[1] / "fixtures" / f"format-{version}").is_dir()
