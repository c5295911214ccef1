"""Splits HTML into tags and texts, in flat memory.

The standard library's parser takes a gigabyte for one tag of 4 MB, which packs into 4 kB.
"""

import re
from collections.abc import Iterator
from html import unescape
from typing import IO

from maintopt.interrupt import checkpoint

_CHUNK = 1 << 16
# A picture, a script or a form's state can be this long.
_LONGEST = 20_000_000
_TOKEN = re.compile(
    r"(?P<text>(?:[^<]++|<(?![a-z/!?]))++)(?=<[a-z/!?])"
    r"|<!--.*?-->|<(?P<unseen>script|style)\b.*?</(?P=unseen)\s*+>"
    r"""|<(?!script\b|style\b)(?P<tag>/?[a-z][^\s/>]*+)(?P<rest>(?:[^>=]++|=\s*+(?:"[^"]*+"|'[^']*+'|(?!["'])))*+)>"""
    r"|<(?!!--)[/!?][^>]*+>",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(r"""(?<![\w:-])([\w:-]++)\s*+=\s*+(?:"([^"]*)"|'([^']*)'|(\S*))""")
_LONGEST_ATTRIBUTES = 10_000


def tokens(stream: IO[str]) -> Iterator[tuple[str, str]]:
    """A tag in lower case, such as `td` or `/td`, with the rest of it. A text has an empty tag."""
    held = ""
    # An unfinished tag is matched again after each read. Doubling the reads keeps a long one quick.
    while piece := stream.read(max(_CHUNK, len(held))):
        checkpoint()
        held, at = held + piece, 0
        while token := _TOKEN.match(held, at):
            at = token.end()
            if token["tag"]:
                yield token["tag"].lower(), token["rest"]
            elif token["text"]:
                yield "", unescape(token["text"])
        if len(held := held[at:]) > _LONGEST:
            raise ValueError("no system writes such HTML")


def attributes_in(rest: str) -> dict[str, str]:
    found = _ATTRIBUTE.findall(rest, 0, _LONGEST_ATTRIBUTES) if rest else ()
    return {name.lower(): unescape("".join(value)) for name, *value in found}
