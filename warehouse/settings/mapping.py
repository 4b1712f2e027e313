"""One `[[inputs.<table>]]` block of the settings: how a user's files map to one of our tables."""

import codecs
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from warehouse.errors import nearest
from warehouse.schema import GEOMETRY, Table

LOCAL_CRS = "local"
_DATE_ORDERS = {"day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}


def _as_text(value: object) -> str:
    if isinstance(value, dict | list):
        raise ValueError("give one value, not a list or a table; put quotes round a key that holds a dot")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _date_order(value: object) -> object:
    spelling = str(value).lower().replace("-", "_").replace(" ", "_")
    return _DATE_ORDERS.get(spelling, spelling)


Value = Annotated[str, BeforeValidator(_as_text)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Section(BaseModel):
    """A part of the settings, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Source(Section):
    files: str | None = Field(None, min_length=1, description="A path or glob, from the project folder.")
    layer: str | None = Field(None, description="The layer of a GIS file.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    columns: dict[str, str] = Field({}, description="Our name = their name.")
    values: dict[str, dict[str, Value]] = Field(
        {},
        description='By column, their value = our value; `""` makes it empty. Other values pass as they are.',
    )
    scale: dict[str, float] = Field({}, description="By column, a factor that gives our unit.")
    offset: dict[str, float] = Field({}, description="By column, a number to add after scaling.")
    constants: dict[str, Value] = Field({}, description="By column, one value for every row.")
    covariates: list[str] = Field([], description="Further columns of `branches` to offer the failure model.")
    date_order: Annotated[DateOrder, BeforeValidator(_date_order)] | None = Field(
        None, description="How to read 03/04/2024."
    )
    encoding: str | None = Field(None, description="The text encoding, such as `cp1250`.")
    separator: str | None = Field(None, min_length=1, max_length=1, description="The field separator.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    crs: Value | None = Field(
        None, description="The coordinate system, such as `EPSG:32632`, or `local` for metres on a drawing."
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError("not a known encoding; try utf-8, utf-16 or cp1252") from None
        return codecs.lookup(name).name

    @field_validator("separator")
    @classmethod
    def _plain_separator(cls, separator: str) -> str:
        if not separator.isascii() or separator in '"\r\n':
            raise ValueError(r'use one plain character, such as ";" or "\t"')
        return separator

    def check_against(self, table: Table) -> None:
        """Raise ValueError where the block names something that the table does not have."""
        plain = [name for name in table.column_names if name != GEOMETRY]
        for key in ("columns", "values", "scale", "offset", "constants"):
            known = table.column_names if key == "columns" else plain
            if unknown := [name for name in getattr(self, key) if name not in known]:
                raise ValueError(
                    f"unknown key {table.name}.{key}.{unknown[0]}; the nearest known one is "
                    f"{nearest(unknown[0], known)} (our name goes on the left)"
                )
        for name in self.scale | self.offset:
            if table.column(name).kind not in ("number", "integer"):
                raise ValueError(
                    f"{table.name}.{name} is not a number, so it has no scale or offset; remove that"
                )
        if self.covariates and table.name != "branches":
            raise ValueError(
                f"{table.name}.covariates: only branches have covariates; move the columns there"
            )
