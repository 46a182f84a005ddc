"""What `mlflow.pyfunc.load_model` gives. Every registered model loads this module, so it must not move.

`predict` takes a frame with `time`, `temperature` and the site's factors. A forecaster also takes `usage`,
which is empty in the rows to forecast.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...features.errors import InputError
from ...features.grid import HOUR, interval_bounds
from ...models.forecasting import Forecaster
from ...models.network import NetworkModel
from ...models.savings import Baseline
from ..files import read_json
from ..records.package import ModelPackage
from ..site.features import physics_of, with_physics


class RegisteredModel:
    def __init__(self, package: ModelPackage) -> None:
        if package["format"] != 1:
            raise InputError("This model was stored by a newer meterproof. Upgrade to open it.")
        self._zone = package["timezone"]
        self._network = NetworkModel.from_dict(package["network"]) if package["network"] else None
        stored = package["model"]
        self._model = (
            Baseline.from_dict(stored) if package["stage"] == "baseline" else Forecaster.from_dict(stored)
        )

    def predict(self, model_input: pd.DataFrame, params: Mapping[str, Any] | None = None) -> pd.DataFrame:
        frame = self._by_time(model_input)
        if isinstance(self._model, Baseline):
            answer = self._model.predict(with_physics(frame, self._network)).to_frame()
        else:
            answer = self._forecast(self._model, frame)
        return answer.rename_axis("time").reset_index()

    def _by_time(self, frame: pd.DataFrame) -> pd.DataFrame:
        times = frame.get("time", frame.index)
        if (
            pd.api.types.is_numeric_dtype(times)
            or not len(times)
            or pd.Timestamp(next(iter(times))).tzinfo is None
        ):
            raise InputError("The input needs a `time` column whose times have a zone or an offset.")
        index = pd.DatetimeIndex(pd.to_datetime(times, utc=True)).tz_convert(self._zone)
        return frame.drop(columns="time", errors="ignore").set_axis(index).sort_index()

    def _forecast(self, forecaster: Forecaster, frame: pd.DataFrame) -> pd.DataFrame:
        if "usage" not in frame or frame["usage"].isna().all():
            raise InputError("A forecaster needs a `usage` column with the readings so far.")
        past = frame.index <= frame["usage"].last_valid_index()
        weather = frame.drop(columns="usage") if "temperature" in frame else None
        starts, ends = interval_bounds(frame.index)
        return forecaster.forecast(
            frame.loc[past, "usage"],
            None if weather is None else weather[past],
            horizon=None if past.all() else math.ceil((ends[-1] - starts[~past][0]) / HOUR),
            weather_forecast=None if weather is None or past.all() else weather[~past],
            derive=physics_of(self._network),
        ).frame


def _load_pyfunc(path: str) -> RegisteredModel:
    return RegisteredModel(read_json(Path(path)))
