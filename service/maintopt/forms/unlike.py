"""Asks what sets the assets of a group apart."""

from collections.abc import Sequence

from maintopt.forms.fields import Field, Form
from maintopt.forms.files import TableFields
from maintopt.forms.labels import OPTIONS
from maintopt.sheets import header_key

_MOST_OFFERED = 100


def unlike_fields(form: Form, tables: Sequence[TableFields]) -> list[Field]:
    """It offers the columns that have no other use, those of a register first."""
    free = [
        column
        for table in sorted(tables, key=lambda table: table.kind != "assets")
        for column in table.survey.columns
        if column.header not in table.headers.values() and column.filled
        if column.kind == "number" or (column.kind == "text" and column.values)
    ][:_MOST_OFFERED]
    spelt = {header_key(column.header): column.header for column in free}
    # An earlier factor that this export lacks stays in sight, and is refused when the study is run.
    factors = [spelt.get(header_key(name), name) for name in form.earlier.take("records.factors") or ()]
    size = (name := form.earlier.take("records.size")) and spelt.get(header_key(name), name)
    fields = []
    if names := [*spelt.values(), *factors]:
        choices = dict(zip(names, names, strict=True))
        fields.append(form.ticks("factors", OPTIONS["factors"], choices, "records.factors", before=factors))
    if names := [*(column.header for column in free if column.kind == "number"), *filter(None, [size])]:
        sizes = {None: "None"} | dict(zip(names, names, strict=True))
        fields.append(
            form.select("size", OPTIONS["size"], sizes, "records.size", "Such as a length.", before=size)
        )
    if any(table.kind == "events" for table in tables):
        answers = {None: "Does not count", True: "Counts"}
        hint = "An asset that has failed often is then expected to go on so."
        fields.append(
            form.select("assets_differ", OPTIONS["assets_differ"], answers, "records.assets_differ", hint)
        )
    return fields
