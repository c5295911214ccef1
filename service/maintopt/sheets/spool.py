"""A list that lives in a temporary file, for work that needs two passes and flat memory."""

import pickle
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

IN_MEMORY = 4_000_000
_CHUNK = 100

Item = TypeVar("Item")


class Spool(Generic[Item]):
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        self._starts: list[int] = []
        self._pending: list[Item] = []

    def append(self, item: Item) -> None:
        self._pending.append(item)
        if len(self._pending) == _CHUNK:
            self._starts.append(self._file.seek(0, 2))
            pickle.dump(self._pending, self._file)
            self._pending = []

    def __len__(self) -> int:
        return len(self._starts) * _CHUNK + len(self._pending)

    def __iter__(self) -> Iterator[Item]:
        return self.between(0, len(self))

    def between(self, start: int, stop: int) -> Iterator[Item]:
        for first in range(start - start % _CHUNK, stop, _CHUNK):
            yield from self._chunk(first // _CHUNK)[max(start - first, 0) : stop - first]

    def _chunk(self, index: int) -> list[Item]:
        if index == len(self._starts):
            return self._pending
        self._file.seek(self._starts[index])
        items: list[Item] = pickle.load(self._file)
        return items

    def close(self) -> None:
        self._file.close()
