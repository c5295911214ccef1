"""The files that commands read and write, and their options for them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from maintopt import jsontext
from maintopt.schema import NamedFile
from maintopt.settings import Settings
from maintopt.validation import InvalidInputError

if TYPE_CHECKING:
    from maintopt.sheets import SheetFormat

NESTING = Settings.model_fields["max_nesting"].default
SOURCE = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
FILE = click.argument("file", type=SOURCE)
FILES = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=SOURCE)
JSON = click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")


class _SheetPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        """It is checked before the work, which may take minutes."""
        if Path(value).suffix.lower() not in (".csv", ".xlsx"):
            self.fail("Must end in .xlsx or .csv.", param, ctx)
        return super().convert(value, param, ctx)


OUTPUT = _SheetPath(dir_okay=False, path_type=Path)


def sheet_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--worksheet", help="The worksheet to read, where a workbook holds several tables."),
        click.option("--encoding", help="A text file's code page, such as cp1251, if it is not recognised."),
        click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="If the file leaves it open."),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="If the file leaves it open."),
    ):
        command = option(command)
    return command


def json_in(file: Path) -> str | None:
    """The text of a request or a scenario. None for a sheet, which another system's JSON export is too."""
    from maintopt.sheets import is_json_export

    with click.open_file(str(file), "rb") as opened:
        start = opened.read(64)
        looks_like_json = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
        if not (looks_like_json or file.name == "-" or file.suffix.lower() == ".json"):
            return None
        data = start + opened.read()
    # A pipe cannot be opened again, as a sheet would need.
    is_sheet = file.name != "-" and file.is_file() and is_json_export(BytesIO(data))
    return None if is_sheet else jsontext.decode(data)


def options_in(given: str | None) -> dict[str, Any]:
    try:
        text = given if not given or "{" in given else jsontext.decode(Path(given).read_bytes())
    except OSError as error:
        raise InvalidInputError.about(
            "--options", f"Must be JSON or a file of it: {error.strerror}."
        ) from None
    options = jsontext.load(text or "{}", NESTING, "--options")
    if not isinstance(options, dict):
        raise InvalidInputError.about("--options", "Must be an object with named fields, in braces.")
    return options


@contextmanager
def opened_sheets(files: Sequence[Path]) -> Iterator[list[NamedFile]]:
    if Path("-") in files:
        raise click.UsageError("Standard input takes one request in JSON. Name sheets by their files.")
    with ExitStack() as stack:
        yield [(file.name, stack.enter_context(file.open("rb"))) for file in files]


@contextmanager
def writing(output: Path, *sources: Path) -> Iterator[tuple[IO[bytes], "SheetFormat"]]:
    """A file of that name is replaced only by a whole sheet."""
    if output.resolve() in map(Path.resolve, sources):
        raise click.BadParameter("Must not be the input.", param_hint="--output")
    draft = output.with_name(f"{output.name}.part")
    try:
        with draft.open("wb") as file:
            yield file, "csv" if output.suffix.lower() == ".csv" else "xlsx"
    except BaseException as error:
        draft.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise click.ClickException(f"Cannot write {output}: {error.strerror}.") from None
        raise
    try:
        draft.replace(output)
    except OSError as error:  # On Windows, while a spreadsheet has it open.
        raise click.ClickException(
            f"Cannot replace {output}: {error.strerror}. The sheet is {draft}."
        ) from None
