"""One `[[inputs.<table>]]` block of the settings: how a user's files map to one of our tables."""

import codecs
import datetime as dt
import re
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from warehouse.errors import nearest
from warehouse.schema import GEOMETRY, NETWORK_TABLES, Table
from warehouse.settings.addresses import refuse_written_secret

LOCAL_CRS = "local"
_NUMBER = ("a number", ("number", "integer", "duration"))
_KINDS = {
    "scale": _NUMBER,
    "offset": _NUMBER,
    "formats": ("a date", ("date", "month", "time")),
    "id_prefix": ("an id", ("id",)),
}
"""By key of the mapping: the kinds of column to which it applies, in words and as `Column.kind`."""
_DATE_ORDERS = {"day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}


def _as_text(value: object) -> str:
    if isinstance(value, dict | list):
        raise ValueError("give one value, not a list or a table; put quotes round a key that holds a dot")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _date_order(value: object) -> object:
    spelling = str(value).lower().replace("-", "_").replace(" ", "_")
    return _DATE_ORDERS.get(spelling, spelling)


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


@cache
def _known_zone(name: str) -> str:
    zones = available_timezones() - {"localtime", "Factory"}
    if name not in zones:
        raise ValueError(f"not a known time zone; the nearest is {nearest(name, zones)}")
    return name


def _date_pattern(pattern: str) -> str:
    sample, plain = dt.datetime(2024, 3, 14, tzinfo=dt.UTC), pattern.replace("%-", "%")
    plain = plain.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%R", "%H:%M")
    try:
        is_usable = dt.datetime.strptime(sample.strftime(plain), plain).year == sample.year
    except (ValueError, re.error):
        is_usable = False
    if not is_usable:
        raise ValueError('not a strftime pattern with a year; write it as in "%d.%m.%Y %H:%M"')
    return plain


Value = Annotated[str, BeforeValidator(_as_text)]
Values = Annotated[list[Value], BeforeValidator(_as_list)]
Headings = Annotated[list[Value], BeforeValidator(_as_list), Field(min_length=1)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Section(BaseModel):
    """A part of the settings, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Unpivot(Section):
    """How a wide table becomes a long one."""

    fixed: Values
    name: str = Field(min_length=1)
    value: str = Field(min_length=1)


class Source(Section):
    files: str | None = Field(None, min_length=1, description="A path or glob, from the project folder.")
    url: str | None = Field(
        None,
        min_length=1,
        description="In place of `files`: a [database](databases.md), in SQLAlchemy's notation. `${NAME}` is "
        "taken from the environment.",
    )
    query: str | None = Field(None, min_length=1, description="What to read from it, in its own SQL.")
    snapshots: bool = Field(
        False,
        description="Each file is the whole table at the date in its name. The newest is the network, and an "
        "asset that it lacks is retired.",
    )
    layer: str | None = Field(None, description="The layer of a GIS file.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    header_row: int | None = Field(
        None,
        ge=0,
        description="The line or row of the headings, where the search finds another. With 0 there are none, "
        "and a column goes by its position from 1.",
    )
    columns: dict[str, Headings] = Field(
        {}, description='Our name = their name, or several to join with a space: `["Date", "Time"]`.'
    )
    keep: dict[str, Values] = Field({}, description="By their column, the values of the rows to keep.")
    drop: dict[str, Values] = Field({}, description="By their column, the values of the rows to drop.")
    missing: Values = Field([], description="Texts or numbers that mean no value, in any column.")
    unpivot: Unpivot | None = Field(
        None,
        description="`{ fixed, name, value }`: each column that is not in `fixed` becomes rows, with its "
        "heading in the column `name` and its cells in the column `value`.",
    )
    sql: str | None = Field(
        None,
        min_length=1,
        description="A DuckDB query over `export`, which is the file as text. It can read nothing else.",
    )
    id_prefix: str | dict[str, str] = Field(
        "", description="Text to put before the table's own ids; or by column, before any."
    )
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
    formats: dict[str, Annotated[str, AfterValidator(_date_pattern)]] = Field(
        {}, description="By column, a `strftime` pattern, such as `%Y%m%d%H`."
    )
    timezone: TimeZone | None = Field(
        None, description="The zone of this source's times; else the project's."
    )
    stamps: Literal["start", "end"] | None = Field(
        None, description="With `end`, each reading's time ends its interval, and is moved to the start."
    )
    repeats: Literal["steps", "updates"] = Field(
        "steps",
        description="What the failures that share an id are: restoration steps, which add up, or the updates "
        "of a live feed, of which the last counts.",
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

    @model_validator(mode="after")
    def _a_file_or_a_database(self) -> Self:
        if (self.url is None) != (self.query is None):
            raise ValueError(
                "a database needs both url and query; add the other (for a file, the key is sql)"
            )
        if self.url and (self.files or self.snapshots):
            raise ValueError(
                "url reads a database, and files and snapshots are for files; give each its own block"
            )
        refuse_written_secret(self.url or "")
        return self

    def heading(self, name: str) -> str:
        """What the file calls one of our columns. Joined columns go by all their headings."""
        return " + ".join(self.columns.get(name, [name]))

    def prefixes(self, table: Table) -> dict[str, str]:
        """By column, the text to put before its ids."""
        if isinstance(self.id_prefix, dict):
            return self.id_prefix
        return {table.own_id: self.id_prefix} if self.id_prefix else {}

    @property
    def named_headings(self) -> list[str]:
        """Every heading of the file that the mapping names, and each word of its `sql`, which may be one."""
        words = re.findall(r'"([^"]+)"|(\w+)', self.sql or "")
        return [
            *(heading for headings in self.columns.values() for heading in headings),
            *self.covariates,
            *self.keep,
            *self.drop,
            *(self.unpivot.fixed if self.unpivot else ()),
            *(quoted or bare for quoted, bare in words if not bare.isdigit()),
        ]

    def check_against(self, table: Table) -> None:
        """Raise ValueError where the block names something that the table does not have."""
        plain = [name for name in table.column_names if name != GEOMETRY]
        by_column = {key: getattr(self, key) for key in ("columns", "values", "constants", *_KINDS)}
        for key, names in (by_column | {"id_prefix": self.prefixes(table)}).items():
            known = table.column_names if key == "columns" else plain
            for name in names:
                if name not in known:
                    raise ValueError(
                        f"unknown key {table.name}.{key}.{name}; the nearest known one is "
                        f"{nearest(name, known)} (our name goes on the left)"
                    )
                if key in _KINDS and table.column(name).kind not in _KINDS[key][1]:
                    raise ValueError(
                        f"{table.name}.{name} is not {_KINDS[key][0]}, so it has no {key}; remove that"
                    )
        if self.snapshots and table.name not in NETWORK_TABLES:
            raise ValueError(
                f"{table.name}.snapshots: only the network's tables have snapshots; remove it, and rows that "
                "several exports hold still count once"
            )
        if self.repeats == "updates" and table.name != "failures":
            raise ValueError(f"{table.name}.repeats: only failures have updates; remove it")
        if self.stamps and "measured_at" not in plain:
            raise ValueError(f"{table.name}.stamps: only load and weather have intervals; remove it")
        if (
            self.unpivot
            and len({*self.unpivot.fixed, self.unpivot.name, self.unpivot.value})
            < len(self.unpivot.fixed) + 2
        ):
            raise ValueError(f"{table.name}.unpivot: fixed, name and value must all differ; rename one")
        if self.covariates and table.name != "branches":
            raise ValueError(
                f"{table.name}.covariates: only branches have covariates; move the columns there"
            )
