"""One site of the project file."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...features.errors import InputError
from ...features.units import heating_value_kwh_m3
from ...models.forecasting import KINDS as FORECASTERS
from ...models.network.calibration import NETWORK_FEATURE
from ...models.savings import MODELS as BASELINES
from ...models.savings.measuring.comparison_group import MIN_GROUP
from ...models.savings.records.design import Design
from ..ingest.formats.profiles import with_named_profile
from ..ingest.options import WeatherService
from ..ingest.queries.settings import FilePath
from ..network_settings import NetworkSettings
from ..toml_files import Settings
from .contract import Adjustment, EmissionFactor, Measure, Plan, Switching, Tariff
from .values import (
    Country,
    Name,
    Period,
    Season,
    Source,
    SummedSource,
    UnitName,
    Weekend,
    Zone,
    parse_amount,
    unit_size,
)

Commodity = Literal["electricity", "gas", "heat", "steam", "cooling", "oil", "water"]
MeasureSide = Literal["consumers", "network"]


def _one_of(value: str, choices: list[str]) -> str:
    if value not in choices:
        raise InputError(f"there is no model {value!r}. Choose one of: {', '.join(choices)}.")
    return value


class Meter(SummedSource):
    name: str | None = Field(None, description="the meter's number or place, for the report")
    accuracy: float = Field(0.0, ge=0, le=0.2, description="stated limit of error as a share, such as 0.02")
    zero_is_missing: bool | None = Field(
        None, description="by default true for electricity, but for a timer's zeros"
    )


class Factor(Source):
    name: Name = Field(description="its name in reports, and its column's heading unless `column` is given")
    total: bool = Field(False, description="values are totals for their interval, such as tonnes made")

    @field_validator("name")
    @classmethod
    def _not_taken(cls, name: str) -> str:
        if name in ("temperature", "time", "usage", NETWORK_FEATURE):
            raise InputError(f"{name!r} is the name of a built-in column. Choose another.")
        return name


class Network(NetworkSettings):
    readings: Source = Field(description="temperatures, flow and make-up water at the source")
    consumers: list[Source] = Field([], description="the consumers' heat meters, for the heat balance")
    as_feature: bool = Field(True, description="give the computed loss to the baseline and the forecaster")
    measure_side: MeasureSide | None = Field(
        None, description="where the measure is; the other side's measured change then enters the baseline"
    )

    @model_validator(mode="after")
    def _other_side_is_metered(self) -> Self:
        if self.measure_side == "network" and not self.consumers:
            raise InputError(
                'measure_side = "network" takes the consumers\' heat as measured. Add `consumers`.'
            )
        return self


class Forecasting(Settings):
    enabled: bool = Field(True, description="train a forecaster, where the readings are daily or finer")
    model: str = Field("auto", description="auto holds a contest; or name one kind")
    horizon_hours: int = Field(24, ge=1, le=744, description="how far each night's forecast reaches")
    contest_days: int = Field(7, ge=1, description="days of new readings between two contests")
    margin: float = Field(0.05, ge=0, lt=1, description="share by which a challenger's error must be lower")

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: str) -> str:
        return _one_of(model, ["auto", *FORECASTERS])


class SharedSettings(Settings):
    """Keys that may stand at the top of the file, for every site that does not set its own."""

    timezone: Zone | None = Field(None, description="the site's zone, such as Europe/Copenhagen")
    commodity: Commodity | None = Field(None, description="what the meter measures")
    country: Country | None = Field(
        None, description="for public holidays and the weekend: DK, US, GB-SCT ..."
    )
    weekend: Weekend | None = Field(
        None, description='days off, if not the country\'s: ["friday", "saturday"]'
    )
    weather: Source | None = Field(None, description="outdoor temperature")
    weather_service: WeatherService | None = Field(None, description="ask Open-Meteo for what no file gives")
    weather_forecast: Source | None = Field(None, description="the coming days' temperature")
    typical_weather: Source | None = Field(None, description="a typical year, for the normalised saving")
    baseline: Period | None = Field(None, description='before the measure: "2022-01-01..2022-12-31"')
    reporting: Period | None = Field(None, description="after it; may be several years, or still to come")
    resolution: Literal["hourly", "daily", "billing"] | None = Field(
        None, description="by default daily, or billing for bills"
    )
    model: str = Field("auto", description="the baseline's model")
    confidence: float = Field(0.9, ge=0.5, le=0.99, description="of the interval")
    interval: Literal["calibrated", "g14"] = Field("calibrated", description="the one that gives the verdict")
    calibration: FilePath | None = Field(None, description="JSON file of a calibration on your own meters")
    missing: Literal["leave_out", "no_savings", "average_savings"] = Field(
        "leave_out", description="what a day without readings counts as"
    )
    closures: list[Period] = Field([], description="periods in which the site is shut")
    tariff: Tariff | None = Field(None, description="for the saving in money")
    emission_factor: EmissionFactor | None = Field(None, description="for the saving in CO2")
    plan: Plan = Field(Plan(), description="the agreed plan, printed in the report")
    forecast: Forecasting = Field(Forecasting(), description="the nightly forecast")
    seed: int = Field(0, ge=0, lt=2**31, description="of every random choice in training")

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: str) -> str:
        return _one_of(model, list(BASELINES))


class Site(SharedSettings):
    name: Name = Field(description="the site's name; the store knows the site by it")
    timezone: Zone = Field(description="the site's zone, such as Europe/Copenhagen")
    commodity: Commodity = Field(description="what the meter measures")
    meter: Meter = Field(description="the readings")
    inside: Name | None = Field(None, description="the site whose meter also measures this one's use")
    design: Design = Field("before_after", description="how the saving is proved: or switched, or losses")
    switching: Switching | None = Field(None, description="a switched test's schedule")
    report_unit: UnitName | None = Field(None, description="unit in the report; by default the meter's own")
    heating_season: Season | None = Field(
        None, description='when the heating runs: "10-15..04-15", or a list with single seasons\' dates'
    )
    baseline_exclude: list[Period] = Field([], description="untypical baseline days, which are not fitted")
    factors: list[Factor] = Field([], description="further drivers of use, such as production")
    factor_selection: Literal["tested", "all"] = Field("tested", description="use those that matter, or all")
    indoor_temperature: Source | None = Field(None, description="to warn of savings from colder rooms")
    supply_temperature: Source | None = Field(None, description="a heat plant's supply_c, for the forecast")
    supply_plan: Source | None = Field(None, description="the coming days' planned supply_c")
    comparison_meters: list[Source] = Field([], description="untouched meters whose common drift is removed")
    measures: list[Measure] = Field([], description="what was done")
    adjustments: list[Adjustment] = Field([], description="declared changes that are not the measure")
    network: Network | None = Field(None, description="the heat network that the meter feeds")

    @property
    def base_unit(self) -> str:
        """The unit of every stored and computed amount."""
        return "m3" if self.commodity == "water" else "kWh"

    @property
    def fuel_kwh_m3(self) -> float | None:
        """The heating value of a fuel that is metered by volume, if all parts of the meter have the same."""
        given = [
            with_named_profile(each).heating_value
            for each in (self.meter, *self.meter.plus, *self.meter.minus)
        ]
        values = {heating_value_kwh_m3(each) if each else None for each in given}
        return values.pop() if len(values) == 1 and self.base_unit == "kWh" else None

    @property
    def measure_side(self) -> MeasureSide | None:
        """The side of its network that the measure is on, if it says."""
        return self.network.measure_side if self.network else None

    @property
    def is_verified(self) -> bool:
        """Whether it has a saving to prove, and is not only forecast."""
        return bool(self.baseline or self.switching)

    @model_validator(mode="before")
    @classmethod
    def _switched_has_no_periods(cls, content: Any) -> Any:
        """Its schedule gives its dates, and the top of the file may give periods for the other sites."""
        if isinstance(content, dict) and content.get("design") == "switched":
            return content | {"baseline": None, "reporting": None}
        return content

    @model_validator(mode="after")
    def _fits_its_design(self) -> Self:
        if (self.design == "switched") != (self.switching is not None):
            raise InputError(
                '`switching` and design = "switched" go together. Add the other, such as '
                "switching = { start = 2025-10-06, weeks = 26 }."
            )
        if self.design == "losses" and not self.network:
            raise InputError('design = "losses" settles the measured loss of a `network`. Add one.')
        if self.design == "losses" and self.measure_side == "consumers":
            raise InputError(
                'design = "losses" settles a measure on the network, and `measure_side` is "consumers". '
                "Change one."
            )
        if self.measure_side == "network" and self.comparison_meters:
            raise InputError(
                'With measure_side = "network" the consumers\' drift is measured, and '
                "`comparison_meters` would take it out twice. Remove them."
            )
        for key in ("network", "comparison_meters", "baseline_exclude") if self.switching else ():
            if getattr(self, key):
                raise InputError(f"`{key}` needs a baseline, and a switched test has none. Remove it.")
        if self.design != "before_after" and any(each.fraction or each.per_day for each in self.adjustments):
            raise InputError(
                f'`adjustments` with `fraction` or `per_day` change a baseline, and design = "{self.design}" '
                "rests on none. Remove them, or leave their days out with `exclude = true`."
            )
        return self

    @model_validator(mode="after")
    def _periods_in_order(self) -> Self:
        if (self.baseline is None) != (self.reporting is None):
            raise InputError(
                "`baseline` and `reporting` go together. Add the other, or remove both to only forecast."
            )
        if self.baseline and self.reporting and self.reporting[0] <= self.baseline[1]:
            raise InputError(
                f"`reporting` starts on {self.reporting[0]}, but `baseline` lasts until {self.baseline[1]}. "
                "Start it after that day."
            )
        if self.is_verified and not (self.weather or self.weather_service):
            needing = "a baseline" if self.baseline else "a switched test"
            raise InputError(
                f'{needing} needs outdoor temperature. Add weather = "FILE" or a `weather_service`.'
            )
        if self.network and not self.baseline:
            raise InputError("a `network` is calibrated in the baseline. Add `baseline` and `reporting`.")
        return self

    @model_validator(mode="after")
    def _supply_can_be_learned(self) -> Self:
        if self.supply_plan and not (self.supply_temperature or self.network):
            raise InputError(
                "a `supply_plan` needs the measured supply temperature to learn from. "
                'Add supply_temperature = "FILE", which may be the meter\'s own.'
            )
        if self.supply_temperature and not (self.weather or self.weather_service):
            raise InputError('`supply_temperature` needs outdoor temperature. Add weather = "FILE".')
        if (self.supply_temperature or self.supply_plan) and "supply_c" in [x.name for x in self.factors]:
            raise InputError("the supply temperature is also among the `factors`. Remove it there.")
        return self

    @model_validator(mode="after")
    def _usable_lists(self) -> Self:
        if 0 < len(self.comparison_meters) < MIN_GROUP:
            raise InputError(
                f"`comparison_meters` needs {MIN_GROUP} meters or more. Add some, or remove the key."
            )
        if len({factor.name for factor in self.factors}) < len(self.factors):
            raise InputError("two `factors` have the same name. Give each its own.")
        return self

    @model_validator(mode="after")
    def _units_fit_the_commodity(self) -> Self:
        units = {
            "report_unit": self.report_unit,
            "tariff.per": self.tariff and self.tariff.per,
            "emission_factor.per": self.emission_factor and self.emission_factor.per,
        }
        amounts = [("measures.expected_saving", measure.expected_saving) for measure in self.measures]
        amounts += [("adjustments.per_day", adjustment.per_day) for adjustment in self.adjustments]
        bases = [(key, unit_size(unit)[1]) for key, unit in units.items() if unit]
        for key, base in bases + [(key, parse_amount(amount)[1]) for key, amount in amounts if amount]:
            if base != self.base_unit and not (key == "tariff.per" and self.fuel_kwh_m3):
                wanted = "volume, such as m3" if self.base_unit == "m3" else "energy, such as kWh or Gcal"
                raise InputError(
                    f"`{key}` must be in a unit of {wanted}, as the commodity is {self.commodity}."
                )
        return self
