"""Programs written against a release keep working: its names, arguments, flags and columns."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.release import surface

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")
}
each_release = pytest.mark.parametrize("release", sorted(RELEASES))


def breaks(before, now):
    """The ways in which a call that suited the arguments `before` would fail `now`."""

    def named(arguments, *kinds):
        return [name for name, kind, _ in arguments if kind in kinds]

    by_place = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
    by_name = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")
    places = named(before, *by_place)
    if named(now, *by_place)[: len(places)] != places:
        yield "the order of the arguments has changed"
    for name in set(named(before, *by_name)) - set(named(now, *by_name)):
        yield f"{name} is gone"
    for kind in ("VAR_POSITIONAL", "VAR_KEYWORD"):
        if named(before, kind) and not named(now, kind):
            yield f"{kind} is gone"
    required = {name for name, _, needed in before if needed}
    for name, kind, needed in now:
        if needed and name not in required and not kind.startswith("VAR"):
            yield f"{name} is now required"


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=1: 0, lambda a: 0, lambda a, b: 0, lambda a, b=1, *, c: 0, lambda a, *, b=1: 0],
)
def test_a_changed_signature_is_seen(changed):
    before = surface.arguments(lambda a, b=1: 0)
    assert list(breaks(before, surface.arguments(changed)))
    assert not list(breaks(before, surface.arguments(lambda a, b=1, c=2, *, d=3: 0)))


@each_release
def test_names_and_their_arguments(release):
    for name, promised in RELEASES[release]["names"].items():
        value = surface.find(name)
        if "arguments" in promised:
            assert not list(breaks(promised["arguments"], surface.arguments(value))), name
        if "members" in promised:
            assert set(promised["members"]) <= set(surface.members(value)), name


@each_release
def test_flags(release):
    now = surface.flags()
    for command, flags in RELEASES[release]["flags"].items():
        assert set(flags) <= set(now[command]), command


def test_columns_keep_their_names_and_places():
    now = surface.columns()
    for release in RELEASES.values():
        for table, columns in release["columns"].items():
            assert now[table][: len(columns)] == columns, table


@each_release
def test_pages_keep_their_addresses(release):
    assert set(RELEASES[release]["pages"]["book"]) <= set(surface.pages())


def test_a_released_module_is_reached_through_its_package():
    program = "import debipm; debipm.report.notebook.analyse; debipm.trend.with_growth_rate"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
