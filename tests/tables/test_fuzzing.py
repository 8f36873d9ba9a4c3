import numpy as np
import pytest

from analytics import read_table
from tests.tables.fuzzing import check, mutated
from tests.tables.test_bulk import LATE, REGULAR, TEXT, assert_same, both_ways
from tests.tables.test_reading import FILES

FOUND = {
    "an Arabic digit in a number": "A,B\n\u066312.5,1\n2.5,x\n".encode(),
    "a year that Arrow reads and we do not": TEXT.replace(LATE, "\n8" + LATE[2:]).encode(),
    "a stray with two points": TEXT.replace(LATE, LATE + "100.931.12").encode(),
}


@pytest.mark.parametrize("name", FOUND)
def test_what_fuzzing_found(name, monkeypatch):
    check(FOUND[name])
    assert_same(*both_ways(FOUND[name], monkeypatch)[:2])


def test_other_scripts_digits_are_read():
    assert read_table(FOUND["an Arabic digit in a number"]).frame["A"][0] == 312.5


@pytest.mark.exhaustive
@pytest.mark.parametrize("path", sorted(FILES.glob("*.[ct]*")), ids=lambda path: path.name)
def test_a_seeded_round_of_fuzzing(path):
    rng = np.random.default_rng(len(path.name))
    for _ in range(15):
        check(mutated(path.read_bytes(), rng))


@pytest.mark.parametrize("name", REGULAR)
def test_damage_never_parts_the_quick_way_from_the_careful_one(name, monkeypatch, rng):
    for _ in range(3):
        assert_same(*both_ways(mutated(REGULAR[name], rng), monkeypatch)[:2])
