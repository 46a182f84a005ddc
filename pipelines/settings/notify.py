"""Who hears of trouble, and when a meter counts as silent."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr

from ...features.errors import InputError
from ..toml_files import Settings

VARIABLE = re.compile(r"\$\{?(?P<name>[A-Za-z_]\w*)\}?")
SCHEME = re.compile(r"(?P<scheme>[A-Za-z0-9]{2,32})://\S")
_FORMS = 'an Apprise address such as "mailtos://...", or an environment variable such as "${ALERTS}"'


def checked_entries(entries: Any) -> list[str]:
    """No error repeats an entry, as it may hold a password."""
    if not isinstance(entries, list):
        raise InputError(f"must be a list in square brackets. Each entry is {_FORMS}.")
    texts = [each.get_secret_value() if isinstance(each, SecretStr) else each for each in entries]
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str) or not (VARIABLE.fullmatch(text) or SCHEME.match(text)):
            raise InputError(f"entry {number} must be {_FORMS}.")
        if "${" in text and not VARIABLE.fullmatch(text):
            raise InputError(
                f"entry {number} has a variable inside it. Put the whole address in the variable."
            )
        if text in texts[: number - 1]:
            raise InputError(f"entry {number} repeats entry {texts.index(text) + 1}. Remove one.")
    return texts


Addresses = Annotated[list[SecretStr], BeforeValidator(checked_entries)]
Days = Annotated[int, Field(ge=1, le=36_500)]


class SilenceRule(Settings):
    meter_days: Days = Field(3, description="a meter is silent after more days than this with no reading")
    bill_days: Days = Field(25, description="a bill lags after more days than this from its expected end")
    sites: dict[str, Days] = Field({}, description="those days for single sites, by name")
    today: Literal["auto", "calendar", "data"] = Field(
        "auto", description="count to the calendar's date, or to the newest data; by default as fits the data"
    )
