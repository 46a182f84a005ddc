"""What the parties agreed: the plan, prices, measures and adjustments."""

from __future__ import annotations

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...features.errors import InputError
from ...models.savings.contract import Rate
from ...models.savings.tariff import TimedPrice, require_consistent
from ..ingest.queries.settings import FilePath
from ..toml_files import Settings
from .values import Amount, Name, UnitName, unit_size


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
    schedule: FilePath | None = Field(None, min_length=1, description="or a file of `date` and `on`")
    washout_days: int | None = Field(
        None, ge=0, description="left out after a switch; by default the commodity's"
    )
    log: FilePath | None = Field(
        None, min_length=1, description="a file like it, of what was really switched"
    )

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


_ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_Texts = Annotated[list[str], _ONE_OR_MORE]


class Timed(Settings):
    """It holds where all the keys that are given hold."""

    name: Name = Field(description="as the contract calls it")
    hours: _Texts = Field([], description='on the local clock, such as "22:00-06:00"')
    days: _Texts = Field([], description="workdays, weekend, holidays, or monday to sunday")
    months: Annotated[list[int], _ONE_OR_MORE] = Field([], description="from 1 for January")
    dates: _Texts = Field([], description='a season of every year, such as "11-15..03-15"')

    def at(self, price: Rate) -> TimedPrice:
        """As the models take it."""
        return TimedPrice(self.name, price, self.hours, self.days, self.months, self.dates)

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self.at(0.0)
        return self


class PricePeriod(Timed):
    price: float = Field(ge=0, description="price of one `per` at these times")


class DemandCharge(Timed):
    price_per_kw: float = Field(ge=0, description="for each kW of a month's highest hour at these times")


class PriceChange(Settings):
    start: dt.date = Field(description="first day of the new prices")
    price: float | None = Field(None, ge=0, description="the tariff's new `price`")
    prices: dict[str, Annotated[float, Field(ge=0)]] = Field(
        {}, description="new prices of periods and demand charges, by name"
    )

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.price is None and not self.prices:
            raise InputError("give the new `price`, or `prices` by name.")
        return self


class Tariff(Settings):
    currency: Name = Field(description="such as EUR")
    price: float = Field(ge=0, description="price of one `per`, until the first change")
    per: UnitName = Field(description="the amount that the price buys: kWh, MWh, GJ, Gcal, m3 ...")
    changes: list[PriceChange] = Field([], description="later prices, each with its `start`")
    periods: list[PricePeriod] = Field([], description="times with another price; the first that fits holds")
    demand_charges: list[DemandCharge] = Field([], description="on each month's highest hour")

    @model_validator(mode="after")
    def _one_price_a_day(self) -> Self:
        if len({change.start for change in self.changes}) < len(self.changes):
            raise InputError("two price changes have the same `start`. Remove one.")
        return self

    @model_validator(mode="after")
    def _consistent_periods(self) -> Self:
        require_consistent(
            [each.at(0.0) for each in self.periods], [each.at(0.0) for each in self.demand_charges]
        )
        names = [each.name for each in (*self.periods, *self.demand_charges)]
        if unknown := [name for change in self.changes for name in change.prices if name not in names]:
            raise InputError(
                f"`changes` prices {unknown[0]!r}, which is no period or demand charge. "
                f"The tariff has: {', '.join(names) or 'none'}."
            )
        if self.demand_charges and unit_size(self.per)[1] != "kWh":
            raise InputError("`demand_charges` are per kW, and this tariff is for a volume. Remove them.")
        return self


class EmissionFactor(Settings):
    kg_co2: float = Field(ge=0, description="kilograms of CO2 for one `per`")
    per: UnitName = Field(description="kWh, MWh, GJ, Gcal, m3 ...")


class Measure(Settings):
    name: Name = Field(description="what was done")
    installed: dt.date | None = Field(None, description="the day that it was finished")
    expected_saving: Amount | None = Field(None, description='saving a year, such as "150 MWh"')
    audit: FilePath | None = Field(None, description="an audit file that predicts the saving instead")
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
