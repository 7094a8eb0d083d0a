"""The command that records what files hold, and the options that say what a file cannot say about itself."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from ...domain.errors import Misused, Refused
from ...domain.values import Figure, Name, Number, Source, checked, to_scale
from ..fields import AS_PAIRS, Files, Shown
from ..log.write import Write
from ..ports import ImportOptions, Progress, adapter
from .importer import Importer
from .terms import Correctable

_READING, _OF = "Reading the file", "Whose file it is"
_Named = Annotated[str | None, Shown("NAME", section=_READING), Field(max_length=1000, coerce_numbers_to_str=True)]


class FileOptions(BaseModel):
    model_config = ConfigDict(defer_build=True)

    column: _Named = Field(None, description="The column of values, by header or number.")
    select: _Named = Field(None, description="Only the rows of this ticker, series or category.")
    mapping: Annotated[dict[str, str], AS_PAIRS, Shown("ROLE=COLUMN", section=_READING)] = Field(
        {}, description="Such as units=Ilość, or ignore=Uwagi."
    )
    sheet: _Named = Field(None, description="A workbook's sheet, by name or number.")
    encoding: _Named = Field(None, description="Such as windows-1250.")
    delimiter: _Named = Field(None, description="comma, semicolon, tab or pipe.")
    decimal: Annotated[Literal["point", "comma"] | None, Shown(section=_READING)] = Field(
        None, description="The decimal mark."
    )
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Shown(section=_READING)] = Field(
        None, description="The order of day, month and year."
    )
    scale: Annotated[Figure, checked(to_scale), Shown(section=_READING)] | None = Field(
        None, description="Multiply a series by N: 100 turns fractions into percent."
    )


class Import(FileOptions, Correctable):
    """Upload a file.

    All of its facts are recorded, or none.
    """

    topic = "import_files"
    role = "accountant"

    files: Files = Field(title="Valuations, market data or costs", description="CSV, JSON, XML, .xlsx, .xls or .ods.")
    series: Annotated[Name | None, Shown("ID", section=_OF)] = Field(
        None, description="The file is of this one series."
    )
    category: Annotated[Source | None, Shown("ID", section=_OF)] = Field(
        None, description="The file is of this one category."
    )
    subfund: Annotated[Name | None, Shown("ID", section=_OF)] = Field(
        None, description="The file's letters are of this subfund."
    )
    units: Annotated[Number | None, Shown(section=_OF)] = Field(
        None, description="The units, if the file has only prices."
    )

    @contextmanager
    def prepared(self, progress: Progress) -> Iterator[Callable[[Write], None]]:
        options = ImportOptions(**{name: getattr(self, name) for name in vars(ImportOptions())})
        with ExitStack() as stack:
            readings, faults = [], []
            for file in self.files:
                try:
                    readings.append(stack.enter_context(closing(adapter("table_reader")(file, options, progress))))
                except Misused:
                    raise
                except Refused as refusal:
                    faults.append(str(refusal))
            if faults:
                raise Refused("nothing was imported", faults)
            yield lambda write: Importer(write, self.reason).files(readings)
