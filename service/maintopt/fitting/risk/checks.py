"""Refuses factors that could not be fitted, before any work is done."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from maintopt.fitting.records import FactorValue
from maintopt.schema import refusal, suggestion

MOST_FACTORS, MOST_LEVELS = 20, 200
MOST_CELLS = 20_000_000
"""A group's assets times its numeric factors and levels may be at most this, which takes 160 MB."""
_FEW = 20
"""Up to this many assets may each have a value of their own."""

Values = Mapping[str, FactorValue]


def given_in(values: Values | None) -> dict[str, FactorValue]:
    """The factors that have a value."""
    return {name: value for name, value in (values or {}).items() if _is_given(value)}


def is_number(value: FactorValue) -> bool:
    return type(value) is float


def _is_given(value: FactorValue) -> bool:
    return bool(value.strip()) if type(value) is str else value is not None


def as_level(value: FactorValue) -> str:
    return f"{value:.15g}" if is_number(value) else str(value).strip()


def check_factors(
    factors: Sequence[str],
    size: str | None,
    records: Mapping[str, Sequence[Any]],
    groups: Sequence[Sequence[Values]],
) -> None:
    """`records` are by their field in the request, and `groups` hold the values of each asset."""
    for place, name in enumerate(names := [*factors, *filter(None, [size])]):
        option = "factors" if place < len(factors) else "size"
        if name in names[:place]:
            raise refusal(option, f"{name!r} is named twice.")
        if not any(_cells(records, name)):
            known = sorted({key for some in records.values() for each in some for key in each.factors or ()})
            hint = suggestion(name, known[:100]) if known and name not in known else ""
            raise refusal(option, f"No record has a value for {name!r}. {hint}".rstrip())
    for field, value in _cells(records, size) if size else ():
        if not (is_number(value) and float(value or 0) >= 0):
            raise refusal(field, f"A size must be a number of 0 or more, and not {as_level(value)[:60]!r}.")
    for assets in groups:
        columns = sum(_columns(name, [each.get(name) for each in assets], records) for name in factors)
        if columns * len(assets) > MOST_CELLS:
            message = f"A group's assets times its factors' levels exceed {MOST_CELLS:,}. Pool some levels."
            raise refusal("factors", message)


def _cells(records: Mapping[str, Sequence[Any]], name: str) -> Iterator[tuple[str, FactorValue]]:
    for field, some in records.items():
        for row, record in enumerate(some):
            if record.factors and _is_given(value := record.factors.get(name)):
                yield f"{field}.{row}.factors.{name}", value


def _columns(name: str, values: list[FactorValue], records: Mapping[str, Sequence[Any]]) -> int:
    """How many hazard ratios this factor needs in one group."""
    numbers = [value for value in values if type(value) is float]
    if len(numbers) < len(values):
        values = list(filter(_is_given, values))
    if len(numbers) == len(values):
        if len(numbers) > _FEW and _are_serial(numbers):
            raise refusal("factors", _names_assets(name, len(numbers), len(numbers)))
        return 1
    levels = len({as_level(value).casefold() for value in values})
    if levels <= max(_FEW, min(MOST_LEVELS, len(values) // 2)):
        return levels
    if 2 * len(numbers) > len(values):
        field, value = next(cell for cell in _cells(records, name) if not is_number(cell[1]))
        raise refusal(
            field, f"Must be a number, as the rest of {name!r} are, and not {as_level(value)[:60]!r}."
        )
    raise refusal("factors", _names_assets(name, levels, len(values)))


def _are_serial(numbers: list[float]) -> bool:
    """Whole, all different and close together, as ids are."""
    is_dense = max(numbers) - min(numbers) < 2 * len(numbers)
    return is_dense and len(set(numbers)) == len(numbers) and all(map(float.is_integer, numbers))


def _names_assets(name: str, levels: int, assets: int) -> str:
    return (
        f"{name!r} has {levels:,} different values among {assets:,} assets, as ids or free text do. A factor "
        f"must be a measure, or have at most {MOST_LEVELS} levels that assets share. To let each asset's own "
        "history count, use `assets_differ`."
    )
