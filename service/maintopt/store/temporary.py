"""Tells when an error comes from the temporary folder, through which uploads and exports pass."""

import errno
import os
import tempfile
from pathlib import Path

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def folder() -> str:
    try:
        return tempfile.gettempdir()
    except FileNotFoundError:  # No candidate took a file.
        return os.environ.get("TMPDIR") or "/tmp"


def folder_of_sqlite() -> str:
    return os.environ.get("SQLITE_TMPDIR") or os.environ.get("TMPDIR") or "/var/tmp"


def fault_behind(error: BaseException | None) -> OSError | None:
    """A lack of room, or a folder that takes no files. Libraries wrap these in errors of their own."""
    while error:
        if isinstance(error, OSError) and (error.errno in _NO_ROOM or _is_about_the_folder(error)):
            return error
        error = error.__cause__ or error.__context__
    return None


def _is_about_the_folder(error: OSError) -> bool:
    if not isinstance(error.filename, str):
        return "No usable temporary directory" in str(error)
    path = Path(error.filename)
    return path.parent == Path(folder()) and path.name.startswith(tempfile.gettempprefix())
