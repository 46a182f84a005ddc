"""Recognises a known export by its headings, and does what its profile says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from ....features.notices import Notice
from ....features.units import words_of
from ...toml_files import toml_value
from ..cells.headings import parse_heading
from ..cells.raw_table import RawTable, is_text, listed
from ..options import NO_PROFILE, PROFILES, Profile, ReadOptions, load_profile, setting

_NAMING_OPTIONS = ("column", "time_column", "end_column", "meter_column", "status_column")


@cache
def built_in() -> dict[str, Profile]:
    return {file.stem: load_profile(file) for file in sorted(PROFILES.glob("*.toml"))}


def named_profile(options: ReadOptions) -> Profile | None:
    return built_in().get(options.profile) if isinstance(options.profile, str) else options.profile


def profile_text(name: str, options: ReadOptions) -> str | None:
    """A profile's file that alone reads as these options do, or None if they hold nothing to keep."""
    base = named_profile(options)
    settings = (base.model_dump(exclude_defaults=True, exclude={"name"}) if base else {}) | options.given()
    if not settings or options.profile == NO_PROFILE:
        return None
    return "".join(f"{key} = {toml_value(value)}\n" for key, value in {"name": name, **settings}.items())


def with_named_profile(options: ReadOptions) -> ReadOptions:
    """Some settings, such as the separator, are needed before there are headings to look at."""
    profile = named_profile(options)
    given = profile.given() if profile else {}
    return options.with_defaults({name: given[name] for name in given if name not in _NAMING_OPTIONS})


def profiles_for(headings: Sequence[str], title: Sequence[str], options: ReadOptions) -> list[Profile]:
    """The one that was named, then the one that fits. Saved flags have no headings, so both may apply."""
    named = named_profile(options)
    found = [named] if named else []
    if options.profile == NO_PROFILE or (named and named.headings):
        return found
    fitting = (
        profile
        for profile in built_in().values()
        if _key(profile.title or "") in _key(" ".join(title))
        and all(_find(name, headings) for name in profile.headings)
        and not (_is_of_weather(profile) and any(map(_is_metered, headings)))
    )
    return [*found, *list(fitting)[:1]]


def _is_of_weather(profile: Profile) -> bool:
    stated = [profile.unit or "", *profile.rename.values()]
    return any(parse_heading(text).kind == "temperature" for text in stated)


def _is_metered(name: str) -> bool:
    """A weather service's own export has no such column. Its headings may end in a code such as "_j"."""
    heading = parse_heading(name)
    return (
        heading.means("consumption")
        or (heading.kind == "energy" and len(heading.words[-1]) > 1)
        or bool(heading.unit and heading.unit.amount == "kWh")
    )


def apply_profiles(table: RawTable) -> None:
    profiles = profiles_for(list(table.cells.columns), table.title, table.options)
    for profile in profiles:
        if absent := [name for name in profile.headings if not _find(name, table.cells.columns)]:
            raise table.heading_fault(
                f"the profile {profile.name} needs columns headed {listed(absent)}. "
                f"Correct {setting('profile')}."
            )
        given = profile.given()
        for option in given.keys() & _NAMING_OPTIONS:
            given[option] = _find(given[option], table.cells.columns) or given[option]
        table.assume(**given)
    for profile in profiles:
        _mark_rows(table, profile)
        _shape_columns(table, profile)
        if profile.headings:
            table.decisions["format"] = f"{profile.name} {table.decisions['format']}"
    if profiles:
        table.decisions["profile"] = ", ".join(profile.name for profile in profiles)


def _key(text: str) -> str:
    return "".join(words_of(text))


def _find(name: str, headings: Iterable[str]) -> str | None:
    """The heading in any case and spacing. In `name`, | parts alternatives, and a final * is any ending."""
    forms = [(_key(form), form.endswith("*")) for form in name.split("|")]
    for heading in headings:
        key = _key(heading)
        if any(key.startswith(form) if is_open else key == form for form, is_open in forms):
            return heading
    return None


def _marked(table: RawTable, patterns: dict[str, str]) -> np.ndarray:
    marked = np.zeros(len(table.cells), dtype=bool)
    for name, pattern in patterns.items():
        if heading := _find(name, table.cells.columns):
            cells = table.cells[heading].astype("str").fillna("")
            found = [cell for cell in cells.unique() if re.fullmatch(pattern, cell, re.IGNORECASE)]
            marked |= cells.isin(found).to_numpy()
    return marked


def _mark_rows(table: RawTable, profile: Profile) -> None:
    if (skipped := _marked(table, profile.skip)).any():
        if skipped.all():
            raise table.fault(f"the profile {profile.name} skips every row.")
        line = int(table.cells.index[skipped][0])
        message = f"Rows that are not part of the series were left out, the first on line {line}."
        table.notices.append(
            Notice("rows_skipped", message, int(skipped.sum()), level="info", values={"line": line})
        )
        table.cells = table.cells[~skipped]
    if (invalid := _marked(table, profile.invalid)).any():
        name = _find(profile.spread[1] if profile.spread else profile.column or "", table.cells.columns)
        if name is None:
            raise table.heading_fault(
                f"the profile {profile.name} has `invalid`, and so must name its `column`."
            )
        column = table.cells[name]
        table.cells = table.cells.assign(**{name: column.mask(invalid, "" if is_text(column) else np.nan)})
        message = "Readings that the file marks as invalid count as missing."
        table.notices.append(Notice("marked_invalid", message, int(invalid.sum())))
    for name, pattern in profile.extract.items():
        if (heading := _find(name, table.cells.columns)) and is_text(column := table.cells[heading]):
            found = {cell: match[1] or "" for cell in column.unique() if (match := re.search(pattern, cell))}
            table.cells = table.cells.assign(**{heading: column.map(found).astype("str").fillna(column)})


def _shape_columns(table: RawTable, profile: Profile) -> None:
    """A column that a setting names is always kept, and the setting follows it to its new name."""
    options, headings = table.options, list(table.cells.columns)
    if profile.keep:
        asked = [*(getattr(options, name) for name in _NAMING_OPTIONS), *options.columns.values()]
        kept = [_find(name, headings) for name in profile.keep]
        kept += [table.find(name) for name in [*asked, *options.add, *options.subtract] if name]
        table.cells, table.title = table.cells[[name for name in dict.fromkeys(kept) if name]], []
    names = {old: new for name, new in profile.rename.items() if (old := _find(name, table.cells.columns))}
    if names:

        def renamed(name: str) -> str:
            return names.get(table.find(name) or "", name)

        update: dict[str, object] = {
            key: renamed(name) for key in _NAMING_OPTIONS if (name := getattr(options, key))
        }
        update["columns"] = {key: renamed(name) for key, name in options.columns.items()}
        table.options = options.model_copy(update=update)
        table.cells = table.cells.rename(columns=names)
        if table.cells.columns.has_duplicates:
            raise table.heading_fault(f"the profile {profile.name} gives two columns one heading.")
    if profile.spread:
        _spread(table, *(table.heading(name, "profile") for name in profile.spread))


def _spread(table: RawTable, variable: str, value: str) -> None:
    """Gives each variable of a long table a column of its own."""
    cells = table.cells.astype("str").fillna("")
    others = [name for name in cells if name not in (variable, value)]
    spellings = {_key(name): name for name in cells[variable].value_counts().index[::-1]}
    cells[variable] = cells[variable].map({name: spellings[_key(name)] for name in cells[variable].unique()})
    # A variable given twice stays two rows, for the rule on duplicates to judge.
    repeat = cells.groupby([*others, variable], sort=False).cumcount().to_numpy()
    row = cells.groupby([*others, repeat], sort=False).ngroup().to_numpy()
    wide = pd.DataFrame({"row": row, "name": cells[variable].to_numpy(), "value": cells[value].to_numpy()})
    wide = wide.pivot(index="row", columns="name", values="value").fillna("").astype("str")
    first = cells[others].iloc[np.unique(row, return_index=True)[1]]
    table.cells = first.assign(**{name: wide[name].array for name in wide if name and name not in others})
