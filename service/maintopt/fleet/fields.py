"""The fields of a schema as a tree, from which columns get their names and kinds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from typing import Any

from pydantic import BaseModel

from maintopt.sheets import header_key

_Schema = Mapping[str, Any]
_LONGEST_INDEX = 3


@dataclass
class FieldSchema:
    """One place in the JSON. Where a union allows several things there, this is all of them at once."""

    children: dict[str, "FieldSchema"] = field(default_factory=dict)
    item: "FieldSchema | None" = None
    fewest_items: int = 1
    types: set[str] = field(default_factory=set)
    """JSON's, and `date`."""
    choices: dict[str, str] = field(default_factory=dict)
    """The words that it takes, by their `header_key`."""
    description: str = ""

    @property
    def is_nested(self) -> bool:
        return bool(self.children or self.item or "object" in self.types)

    def child(self, name: str) -> "FieldSchema | None":
        return self.item if name.isdecimal() else self.children.get(name)

    def at(self, path: str) -> "FieldSchema | None":
        name, _, rest = path.partition(".")
        child = self.child(name)
        return child.at(rest) if child and rest else child

    def leaves(self) -> Iterator[str]:
        """The path of everything below that fits in a cell. The first item stands for a list."""
        for name, child in (self.children | ({"0": self.item} if self.item else {})).items():
            if child.types - {"object", "array", "null"}:
                yield name
            yield from (f"{name}.{path}" for path in child.leaves())

    def position(self, path: str) -> tuple[int, ...]:
        """Sorts paths as the schema lists them."""
        name, _, rest = path.partition(".")
        if not (child := self.child(name)):
            return (len(self.children),)
        place = int(name) if name.isdecimal() else list(self.children).index(name)
        return (place, *child.position(rest)) if rest else (place,)

    def match(self, key: str) -> str | None:
        """The path whose `header_key` this is."""
        index = "".join(takewhile(str.isdecimal, key[:_LONGEST_INDEX]))
        steps = [(_key(name), name, child) for name, child in self.children.items()]
        if self.item and index:
            steps.append((index, str(int(index)), self.item))
        for start, name, child in steps:
            if key == start:
                return name
            if key.startswith(start) and (rest := child.match(key[len(start) :])):
                return f"{name}.{rest}"
        return None


_key = cache(header_key)


@cache
def fields_of(kind: type[BaseModel]) -> FieldSchema:
    schema, root = kind.model_json_schema(), FieldSchema()
    _add(root, schema, schema.get("$defs", {}), ())
    return root


def _add(
    node: FieldSchema, schema: _Schema, definitions: Mapping[str, _Schema], within: tuple[str, ...]
) -> None:
    node.description = node.description or " ".join(schema.get("description", "").split())
    if (name := schema.get("$ref", "").rpartition("/")[2]) and name not in within:
        _add(node, definitions[name], definitions, (*within, name))
    for member in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        _add(node, member, definitions, within)
    if "type" in schema:
        node.types.add("date" if schema.get("format") == "date" else schema["type"])
    words = schema.get("enum", [schema.get("const")])
    node.choices |= {header_key(word): word for word in words if isinstance(word, str)}
    for name, member in schema.get("properties", {}).items():
        _add(node.children.setdefault(name, FieldSchema()), member, definitions, within)
    for member in filter(None, (schema.get("items"), *schema.get("prefixItems", ()))):
        node.item = node.item or FieldSchema()
        node.fewest_items = max(node.fewest_items, schema.get("minItems", 1))
        _add(node.item, member, definitions, within)
