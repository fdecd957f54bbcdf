"""Containers for millions of short strings, in which Python's lists and dicts would take thirty times their size."""

from collections.abc import Iterable, Iterator
from itertools import chain, compress, islice

import numpy as np

BLOCK_LENGTH = 64
_SEPARATOR = "\0"
"""No cell of a table holds one."""


class Strings:
    """A list of strings that can only grow. They are kept joined, in blocks."""

    def __init__(self, strings: Iterable[str] = ()) -> None:
        self._blocks: list[str] = []
        self._tail: list[str] = []
        self.extend(strings)

    def extend(self, strings: Iterable[str]) -> None:
        rest = chain(self._tail, strings)
        while len(block := list(islice(rest, BLOCK_LENGTH))) == BLOCK_LENGTH:
            self._blocks.append(_SEPARATOR.join(block))
        self._tail = block

    def __len__(self) -> int:
        return BLOCK_LENGTH * len(self._blocks) + len(self._tail)

    def __getitem__(self, index: int) -> str:
        block, place = divmod(range(len(self))[index], BLOCK_LENGTH)
        return (self._blocks[block].split(_SEPARATOR) if block < len(self._blocks) else self._tail)[place]

    def __iter__(self) -> Iterator[str]:
        return chain(chain.from_iterable(block.split(_SEPARATOR) for block in self._blocks), self._tail)


class Groups:
    """The places at which each distinct key stands. Groups are numbered as their keys first occur.

    Keys are told apart by their 64-bit hashes. An empty key is in no group.
    """

    def __init__(self, keys: Iterable[str]) -> None:
        hashes = np.fromiter(map(hash, keys), np.int64)
        self._places = np.argsort(hashes, kind="stable").astype(np.int32)
        hashes.sort()
        keyed, first = hashes != hash(""), np.r_[True, hashes[1:] != hashes[:-1]][: len(hashes)]
        del hashes
        self.number = np.full(len(keyed), -1, np.int32)
        """By place: its group, or -1."""
        self._places, first = self._places[keyed], first[keyed]
        bounds = np.flatnonzero(np.r_[first, True]).astype(np.int32)
        order = np.argsort(self._places[first]).astype(np.int32)
        self._starts, self._stops = bounds[:-1][order], bounds[1:][order]
        self.number[self._places] = np.argsort(order).astype(np.int32)[np.cumsum(first, dtype=np.int32) - 1]

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, group: int) -> list[int]:
        return list(self._places[self._starts[group] : self._stops[group]].tolist())

    def first(self, group: int) -> int:
        return int(self._places[self._starts[group]])

    def firsts(self, values: Iterable[str]) -> Iterator[str]:
        """Of a value for each place, that of each group's first."""
        chosen = np.zeros(len(self.number), np.bool_)
        chosen[self._places[self._starts]] = True
        return compress(values, chosen.data)


def count_distinct(strings: Iterable[str]) -> int:
    hashes = np.fromiter(map(hash, strings), np.int64)
    hashes.sort()
    return int(np.count_nonzero(hashes[1:] != hashes[:-1])) + bool(len(hashes))
