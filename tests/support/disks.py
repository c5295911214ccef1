"""A small disk that can really be filled."""

import errno
import os
import subprocess
import tempfile
from pathlib import Path

_AS_ROOT = [] if os.geteuid() == 0 else ["sudo", "--non-interactive"]


class CannotMountError(Exception):
    pass


class SmallDisk:
    """A tmpfs at `path`, which takes root or sudo to mount. Use it in a `with`."""

    def __init__(self, megabytes):
        self._options = f"size={megabytes}m,mode=1777"

    def __enter__(self):
        self.path = Path(tempfile.mkdtemp(prefix="maintopt-disk-"))
        try:
            command = [*_AS_ROOT, "mount", "-t", "tmpfs", "-o", self._options, "tmpfs", self.path]
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError) as error:
            self.path.rmdir()
            raise CannotMountError("a tmpfs cannot be mounted, which takes Linux and root or sudo") from error
        return self

    def __exit__(self, *_):
        subprocess.run([*_AS_ROOT, "umount", "--lazy", self.path], check=True)
        self.path.rmdir()

    def fill(self, but=0):
        """Take all the room that is left, `but` for this many bytes."""
        with (self.path / "ballast").open("ab", buffering=0) as ballast:
            try:
                while True:
                    ballast.write(bytes(2**20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
            ballast.truncate(ballast.tell() - but)

    def free(self):
        (self.path / "ballast").unlink()
