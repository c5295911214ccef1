"""Tells a repeated submission from a new one."""

import hashlib
from collections.abc import Iterable
from itertools import chain
from typing import IO, Annotated

from fastapi import Header

from maintopt import jsontext
from maintopt.store.runs import Idempotency, Kind

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Any text that is unique to this submission. A repeat with it gives the same run.",
    ),
]


def idempotency(
    key: str | None, kind: Kind, content: Iterable[object], *files: IO[bytes]
) -> Idempotency | None:
    """`content` is JSON values, in which the order of fields and the spaces make no difference."""
    if key is None:
        return None
    digest = hashlib.sha256(kind.encode())
    for value in content:
        for piece in chain("[", jsontext.canonical(value), "]"):
            digest.update(piece.encode())
    for file in files:
        while chunk := file.read(2**20):
            digest.update(chunk)
        file.seek(0)
    return Idempotency(key, digest.hexdigest())
