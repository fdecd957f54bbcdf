import random
import tracemalloc

import pytest

from olai.layouts.envelope import Directory
from olai.lexicons import Lexicon, names
from olai.lexicons.compact import BLOCK_LENGTH, Groups, Strings, count_distinct
from olai.scripts import SCRIPTS


def word(rng, length):
    return "".join(rng.choices("கசடதபறமலவன", k=length))


@pytest.mark.parametrize("count", [0, 1, BLOCK_LENGTH, 5 * BLOCK_LENGTH + 3])
def test_strings_and_groups_agree_with_a_list_and_a_dict(count):
    rng, expected = random.Random(count), {}
    keys = [word(rng, rng.randint(0, 2)) for _ in range(count)]
    for place, key in enumerate(keys):
        if key:
            expected.setdefault(key, []).append(place)
    strings = Strings(keys[:7])
    strings.extend(keys[7:])
    groups = Groups(strings)

    assert list(strings) == [strings[index] for index in range(len(strings))] == keys
    assert [groups[number] for number in range(len(groups))] == list(expected.values())
    assert list(groups.firsts(keys)) == list(expected)
    assert groups.number.tolist() == [list(expected).index(key) if key else -1 for key in keys]
    assert count_distinct(keys) == len(set(keys))


def test_the_nearest_name_is_found_in_whichever_part_of_a_long_list(monkeypatch):
    monkeypatch.setattr(names, "SEARCHED_AT_ONCE", 100)
    rng = random.Random(0)
    listed = [word(rng, 12) for _ in range(350)]
    known = names.Names([Strings(listed)], SCRIPTS["ta"])
    assert known.nearest([listed[number][1:] for number in (3, 100, 349)], 1) == [3, 100, 349]


def test_a_directory_with_its_indexes_takes_a_few_times_the_memory_of_its_file():
    rng = random.Random(0)
    data = "".join(f"{word(rng, 8)},{600_000 + row % 500}\n" for row in range(30_000)).encode()
    tracemalloc.start()
    directory = Directory.of(Lexicon.parse(data, "offices"))
    assert (len(directory.gazetteer(SCRIPTS["ta"]).places) > 29_000, len(directory.rows)) == (True, 500)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 4 * len(data)
