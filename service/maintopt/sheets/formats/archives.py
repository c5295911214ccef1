"""Opens zip and gzip archives. What they unpack to is measured before any of it is kept."""

from collections.abc import Iterator
from functools import cached_property
from gzip import GzipFile
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from maintopt.interrupt import checkpoint
from maintopt.sheets.formats.reading import SheetReading, refusing_damage, unreadable
from maintopt.sheets.options import TooLargeError

_CHUNK = 1 << 20
_LARGEST_SETTINGS = 20_000_000
_LEFT_BY_SYSTEMS = (".ds_store", "thumbs.db", "desktop.ini")


class _Archive(ZipFile):
    """Like Excel, it finds a part whatever the case of its letters, and whichever way its slashes lean."""

    @cached_property
    def _parts(self) -> dict[str, ZipInfo]:
        return {_plain(entry.filename): entry for entry in self.infolist()}

    def getinfo(self, name: str) -> ZipInfo:
        return self.NameToInfo.get(name) or self._parts[_plain(name)]

    def read(self, name: str | ZipInfo, pwd: bytes | None = None) -> bytes:
        """Parts that are read whole hold settings, not cells, and so are small."""
        with self.open(name) as part:
            data = part.read(_LARGEST_SETTINGS + 1)
        if len(data) > _LARGEST_SETTINGS:
            raise TooLargeError.about(
                "file", "The workbook's styles or names take over 20 MB. Paste the values into a new one."
            )
        return data


def _plain(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").casefold()


def has_part(archive: ZipFile, name: str | None) -> bool:
    try:
        return bool(name and archive.getinfo(name))
    except KeyError:
        return False


def open_zip(file: IO[bytes], reading: SheetReading) -> ZipFile:
    with refusing_damage("workbook or zip archive"):
        archive = reading.stack.enter_context(_Archive(file))
    entries = archive.infolist()
    if any(entry.flag_bits & 1 or entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for entry in entries):
        raise unreadable(
            "This zip archive has a password, or is packed in a rare way. Send the sheet itself."
        )
    # The sizes can be trusted: zipfile never unpacks more than an entry declares.
    reading.limits.check_unpacked(sum(entry.file_size for entry in entries))
    return archive


def only_file(archive: ZipFile, reading: SheetReading) -> IO[bytes]:
    names = [name for name in archive.namelist() if _is_the_users(name)]
    if len(names) != 1:
        listed = "".join(f", {name[:60]!r}" for name in names[:10])
        raise unreadable(f"This zip archive holds {len(names)} files{listed}. Send each sheet by itself.")
    with refusing_damage("zip archive"), archive.open(names[0]) as packed:
        return _kept(packed, reading)


def _is_the_users(name: str) -> bool:
    last = PurePosixPath(name).name.lower()
    return not (name.endswith(("/", "\\")) or last.startswith("._") or last in _LEFT_BY_SYSTEMS)


def gunzipped(file: IO[bytes], reading: SheetReading) -> IO[bytes]:
    file.seek(0)
    with refusing_damage("gzip archive"), GzipFile(fileobj=file, mode="rb") as packed:
        # Gzip's own note of the size wraps at 4 GB, and is not there in a file that is cut off.
        for _ in _chunks(packed):
            reading.limits.check_unpacked(packed.tell())
        packed.seek(0)
        return _kept(packed, reading)


def _kept(packed: IO[bytes] | GzipFile, reading: SheetReading) -> IO[bytes]:
    file = reading.scratch_file()
    for chunk in _chunks(packed):
        file.write(chunk)
    return file


def _chunks(source: IO[bytes] | GzipFile) -> Iterator[bytes]:
    while chunk := source.read(_CHUNK):
        checkpoint()
        yield chunk
