import numpy as np
import pandas as pd
import pytest

from meterproof.models.network import Network, analyse_network, calibrate_network


class Plant:
    """Two simulated years of a line whose water takes 4 to 12 hours to reach the far end."""

    hours = pd.date_range("2022-01-01", "2023-12-31 23:00", freq="h", tz="Europe/Minsk")
    baseline, reporting = ("2022-01-01", "2022-12-31"), ("2023-01-01", "2023-12-31")

    def __init__(self, pipe_w_k=2500.0, leak_t_h=2.0, noise=0.2, transit_t=290, supply_shift_k=0.0):
        random, size = np.random.default_rng(7), len(self.hours)
        hour = np.arange(size)
        spells = np.interp(hour, hour[::48], random.normal(0, 4, size // 48))
        air = 7 - 12 * np.cos(2 * np.pi * (hour / 8766 - 0.05)) + spells + 3 * np.sin(2 * np.pi * hour / 24)
        supply, flow = np.clip(90 - 1.5 * air, 70, 115) + supply_shift_k, np.clip(55 - 1.2 * air, 25, 75)
        leak = leak_t_h * np.exp(random.normal(0, noise, size // 24)).repeat(24)
        passed = np.cumsum(flow)
        sent_at = np.interp(passed - transit_t, passed, hour)
        kept = np.exp(-pipe_w_k / 1163 * (hour - sent_at).clip(1) / transit_t)
        far = 6 + (np.interp(sent_at, hour, supply) - 6) * kept
        back = 6 + (48 - 6) * kept
        self.weather = pd.DataFrame({"temperature": air}, self.hours)
        self.readings = pd.DataFrame(
            {
                "supply_c": supply,
                "return_c": back,
                "far_supply_c": far,
                "flow_t_h": flow + leak / 4,
                "makeup_t_h": leak,
            },
            self.hours,
        )
        self.delivered_kwh = pd.Series(1.163 * (flow - leak / 4) * (far - 48), self.hours)

    @classmethod
    def step(cls, date, before, after):
        return np.where(cls.hours < pd.Timestamp(date, tz=cls.hours.tz), before, after)

    @staticmethod
    def network(**changes):
        sizes = {"length_m": 10_000, "surface_m2": 8576.5, "volume_m3": 585.3, "ground_c": 6.0}
        return Network(**sizes | changes)

    def calibrate(self, **changes):
        return calibrate_network(self.network(**changes), self.readings, self.weather, baseline=self.baseline)

    def analyse(self, options=None, **changes):
        options = {"reporting": self.reporting, "price_per_kwh": 0.05} | (options or {})
        model = self.calibrate(**changes)
        return analyse_network(self.network(**changes), model, self.readings, self.weather, **options)


@pytest.fixture
def plant():
    return Plant
