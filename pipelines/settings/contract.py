"""What the parties agreed: the plan, prices, measures and adjustments."""

from __future__ import annotations

import datetime as dt
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...features.errors import InputError
from ..toml_files import Settings
from .values import Amount, Name, UnitName


class Plan(Settings):
    option: Literal["B", "C"] = Field(
        "C", description="IPMVP option: B for one system, C for a whole facility"
    )
    boundary: str | None = Field(None, description="what the meter covers")
    static_factors: list[str] = Field([], description="what is taken to stay as it was, such as floor area")
    client: str | None = Field(None, description="who signs for the client")
    contractor: str | None = Field(None, description="who signs for the contractor")


class Switching(Settings):
    """A bare path stands for `{schedule = path}`."""

    start: dt.date | None = Field(None, description="first day of a schedule that is drawn from `seed`")
    weeks: int | None = Field(None, ge=1, le=520, description="its length; by default 26")
    block_days: int | None = Field(None, ge=1, description="its blocks; by default the commodity's")
    schedule: str | None = Field(None, min_length=1, description="or a file of `date` and `on`")
    washout_days: int | None = Field(
        None, ge=0, description="left out after a switch; by default the commodity's"
    )
    log: str | None = Field(None, min_length=1, description="a file like it, of what was really switched")

    @model_validator(mode="before")
    @classmethod
    def _bare_path(cls, value: Any) -> Any:
        return {"schedule": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.schedule and (self.start or self.weeks or self.block_days):
            raise InputError("the `schedule` file gives the days. Remove `start`, `weeks` and `block_days`.")
        if not (self.schedule or self.start):
            raise InputError("give `start` to draw a schedule, or a `schedule` file.")
        return self


class PriceChange(Settings):
    start: dt.date = Field(description="first day of the new price")
    price: float = Field(ge=0, description="the new price")


class Tariff(Settings):
    currency: Name = Field(description="such as EUR")
    price: float = Field(ge=0, description="price of one `per`, until the first change")
    per: UnitName = Field(description="the amount that the price buys: kWh, MWh, GJ, Gcal, m3 ...")
    changes: list[PriceChange] = Field([], description="later prices, each with its `start`")

    @model_validator(mode="after")
    def _one_price_a_day(self) -> Self:
        if len({change.start for change in self.changes}) < len(self.changes):
            raise InputError("two price changes have the same `start`. Remove one.")
        return self


class EmissionFactor(Settings):
    kg_co2: float = Field(ge=0, description="kilograms of CO2 for one `per`")
    per: UnitName = Field(description="kWh, MWh, GJ, Gcal, m3 ...")


class Measure(Settings):
    name: Name = Field(description="what was done")
    installed: dt.date | None = Field(None, description="the day that it was finished")
    expected_saving: Amount | None = Field(None, description='saving a year, such as "150 MWh"')
    audit: str | None = Field(None, description="an audit file that predicts the saving instead")
    cost: float | None = Field(None, ge=0, description="in the tariff's currency, for the payback time")

    @model_validator(mode="after")
    def _one_prediction(self) -> Self:
        if self.expected_saving and self.audit:
            raise InputError("`expected_saving` and `audit` both predict the saving. Remove one.")
        return self


class Adjustment(Settings):
    reason: str = Field(min_length=1, description="what changed that is not the measure")
    start: dt.date = Field(description="its first day")
    end: dt.date | None = Field(None, description="its last day; with none it holds for good")
    per_day: Amount | None = Field(None, description='added to the baseline each day, such as "-120 kWh"')
    fraction: float | None = Field(None, ge=-1, description="share by which the baseline grows, such as 0.05")
    exclude: bool = Field(False, description="leave these days out")

    @model_validator(mode="after")
    def _one_effect(self) -> Self:
        if (self.per_day is not None) + (self.fraction is not None) + self.exclude != 1:
            raise InputError("give exactly one of `per_day`, `fraction` and `exclude = true`.")
        if self.end and self.end < self.start:
            raise InputError("`end` is before `start`. Swap them.")
        return self
