"""The settings of a SQL query."""

from __future__ import annotations

import datetime as dt
import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from ....features.errors import InputError
from ...files import digest_of
from ..options import ReadOptions

FETCHING_KEYS = frozenset({"database_variable", "recent_days", "timeout_seconds"})
"""These say how rows are fetched, and not what they mean."""
_IDENTITY = {"query", "parameters", "database_variable", "time_column", "end_column", "date_order"}
_PICKING = {"meter", "meter_column", "add", "subtract", "column", "columns"}
_COMMENTS = r"(?:\s|\(|--[^\n]*\n|/\*.*?\*/)*+"


def _no_address(path: str) -> str:
    # The value is not quoted back, as it may hold a password. One letter before the colon is a drive.
    if re.search(r"[A-Za-z][\w+.-]+://", path):
        raise InputError(
            "must be a path, and not an address. For readings in a database, give a `query`, put the address "
            "in an environment variable, and name that in `database_variable`. Download any other file first."
        )
    return path


FilePath = Annotated[str, AfterValidator(_no_address)]
"""The type of every setting that names a file."""


def without_logins(message: str) -> str:
    """For an error that quotes a setting, which may be an address that was typed in the wrong place."""
    message = re.sub(r"(?<=\w:/)(/?)\S*:\S*@", r"\1***@", message)
    return re.sub(r"(?i)([?&;](?:password|pwd)=)[^\s&;']+", r"\1***", message)


class QueryOptions(ReadOptions):
    """A query, if there is one, and how to read its rows. The database's address is never a setting."""

    query: str | None = Field(None, description="a SELECT that gives the rows, in place of `file`")
    database_variable: str | None = Field(
        None, description="the environment variable that holds the database's address"
    )
    # The schema says text, so that a site table's cell keeps the zeros of a meter's number such as 0042.
    parameters: dict[str, str | SkipJsonSchema[int | float | bool]] = Field(
        {}, description="the query's :named values"
    )
    recent_days: int = Field(35, ge=1, le=36500, description="the fewest days fetched again each night")
    timeout_seconds: float = Field(60.0, gt=0, le=3600, description="how long to wait for the rows")

    @property
    def copy_name(self) -> str:
        """The file of its rows. Sources with the same query share it, and a changed query starts another."""
        return f"query-{digest_of(self.model_dump(mode='json', include=_IDENTITY))[:16]}.parquet"

    @property
    def selection(self) -> str:
        """Tells its query, and the meters and columns that it picks from the rows, from any others."""
        return digest_of(self.model_dump(mode="json", include=_IDENTITY | _PICKING))

    @field_validator("query")
    @classmethod
    def _one_select(cls, query: str | None) -> str | None:
        if query is None:
            return None
        if not re.match(rf"{_COMMENTS}(select|with)\b", query, re.IGNORECASE | re.DOTALL):
            raise InputError("must be one statement that begins with SELECT or WITH.")
        return query.strip().rstrip("; \t\r\n")

    @field_validator("database_variable", mode="before")
    @classmethod
    def _a_name(cls, name: Any) -> Any:
        # The value is not quoted back, as it may be the address itself.
        if name is not None and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", str(name)):
            raise InputError(
                'must be the name of an environment variable, such as "METERS_DB". '
                "Put the address in that variable, and not in this file."
            )
        return name

    @field_validator("parameters", mode="before")
    @classmethod
    def _dates_as_text(cls, values: Any) -> Any:
        """So that they are the same once the settings have been stored as JSON."""
        if not isinstance(values, dict):
            return values
        return {name: str(each) if isinstance(each, dt.date) else each for name, each in values.items()}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.query is None:
            for key in sorted({"parameters", *FETCHING_KEYS}):
                if getattr(self, key) != QueryOptions.model_fields[key].default:
                    raise InputError(f"`{key}` has no effect without a `query`. Remove it.")
            return self
        if self.database_variable is None:
            raise InputError(
                "a `query` needs `database_variable`: the name of the environment variable that holds "
                "the database's address."
            )
        from sqlalchemy import text

        named = text(self.query).compile().params.keys()
        if missing := sorted(named - self.parameters.keys()):
            raise InputError(
                f"the query has :{missing[0]}, and `parameters` has no value for it. Add one, or write "
                "\\: for a plain colon. Recent rows are picked out with no parameter of yours."
            )
        if unused := sorted(self.parameters.keys() - named):
            raise InputError(f"`parameters` has {unused[0]}, and the query has no :{unused[0]}. Remove it.")
        return self
