"""Takes a stream out of a compound file, the container of Excel 97-2003. See Microsoft's [MS-CFB].

xlrd's own reader of it fills the memory on a chain of sectors that runs in a circle.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from struct import iter_unpack, unpack_from

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FIRST_MARK = 0xFFFFFFFA
_SMALL_SECTOR = 64
_STREAM = 2


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        shift, fat_size, directory, self._small_below, self._small_fat, extension = unpack_from(
            "<H12xII4xII4xI", data, 30
        )
        if shift not in (9, 12):
            raise ValueError("no such size of sector")
        self._size = 1 << shift
        self._body = memoryview(data)[self._size :]
        sectors = len(self._body) // self._size + 1
        # One sector of the allocation table lists `size / 4` sectors. Read no more of it than the file needs.
        fat_size = min(fat_size, sectors // (self._size // 4) + 1)
        places = islice(self._fat_sectors(data, extension), fat_size)
        self._fat = _numbers(b"".join(self._sector(place) for place in places))
        entries = iter_unpack("<64sHB49xII4x", _joined(self._body, self._size, self._fat, directory))
        self._streams: dict[str, tuple[int, int]] = {}
        self._root = next(entries, (0,) * 5)[3]
        for name, length, kind, start, size in entries:
            if kind == _STREAM:
                title = name[: length - 2].decode("utf-16-le", "replace").lower()
                self._streams.setdefault(title, (start, size))

    def __contains__(self, name: str) -> bool:
        return name in self._streams

    def stream(self, name: str) -> bytearray:
        start, size = self._streams[name]
        if size < self._small_below:
            body, fat = (
                _joined(self._body, self._size, self._fat, at) for at in (self._root, self._small_fat)
            )
            data = _joined(memoryview(body), _SMALL_SECTOR, _numbers(fat), start)
        else:
            data = _joined(self._body, self._size, self._fat, start)
        del data[size:]
        return data

    def _sector(self, place: int) -> memoryview:
        return self._body[place * self._size :][: self._size]

    def _fat_sectors(self, header: bytes, extension: int) -> Iterator[int]:
        yield from _numbers(header[76:512])
        while True:
            *places, extension = _numbers(self._sector(extension))
            yield from places or [_FIRST_MARK]


def _numbers(data: bytes | bytearray | memoryview) -> Sequence[int]:
    return unpack_from(f"<{len(data) // 4}I", data)


def _joined(body: memoryview, size: int, fat: Sequence[int], place: int) -> bytearray:
    data = bytearray()
    while place < _FIRST_MARK:
        if len(data) > len(body) or place * size >= len(body):
            raise ValueError("the chain runs in a circle, or past the end")
        data += body[place * size : (place + 1) * size]
        place = fat[place]
    return data
