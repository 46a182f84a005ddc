"""A site's supply plan and heating season reach its nightly forecast and the `forecast` command."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from meterproof.features.errors import InputError
from meterproof.models.forecasting.holdout import Holdout
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site import baselines
from meterproof.pipelines.site.data import load_data
from meterproof.pipelines.site.forecasting import ForecastNight
from meterproof.pipelines.site.ingestion import ingest_files
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from projects import codes, edit, make_project, meterproof, report_of, report_path, simulated_days

WEEK = 'forecast = { model = "regression", horizon_hours = 168 }'


def project(folder, settings):
    make_project(folder, head='model = "degree_day"')
    simulated_days()[["temperature_c"]].to_csv(folder / "weather.csv")
    with (folder / "meterproof.toml").open("a") as file:
        file.write(settings + "\n")
    return folder


def night(folder, state, use=None):
    if use is not None:
        use.to_csv(folder / "meter0.csv")
    site, store = load_project(folder)[0].sites[0], SiteStore(Layout(folder).site_store("Hall"))
    done = ForecastNight(site, load_data(site, store, ingest_files(site, folder, store)), None, state)
    done.refresh(store, None, print)
    return done, done.section()


def test_the_champion_outlasts_the_summer_and_meets_the_declared_start(tmp_path):
    folder = project(tmp_path, 'heating_season = "10-01..04-30"\nforecast = { horizon_hours = 168 }')
    use = simulated_days()["kwh"]
    use = use.mask(use.index.month.isin(range(5, 10)), 0)
    done, section = night(folder, {"kind": "regression"}, use[:"2023-09-27"])
    assert (done.state["kind"], done.contest, done.notices[0].code) == (
        "regression",
        None,
        "no_forecast_contest",
    )
    assert [each > 0 for each in section["forecast"]["steps"]["forecast"]] == [False] * 3 + [True] * 4


def test_a_forecast_is_scored_to_its_end_though_it_grew_longer_and_a_reading_came_late(tmp_path):
    folder, use = project(tmp_path, WEEK.replace("168", "24")), simulated_days()["kwh"]
    done, _ = night(folder, {}, use[:"2023-06-01"])
    edit(folder / "meterproof.toml", "horizon_hours = 24", "horizon_hours = 168")
    scored = []
    for readings in (
        use[:"2023-06-01"],
        use[:"2023-06-09"].drop(pd.Timestamp("2023-06-05")),
        use[:"2023-06-09"],
    ):
        done, section = night(folder, done.state, readings)
        scored += [(score["steps"], score["of_steps"]) for score in section["scores"]]
    assert scored == [(6, 7), (7, 7)]


def test_the_holdout_of_the_band_is_fitted_with_each_contest_and_each_new_setting(tmp_path, monkeypatch):
    folder, use = project(tmp_path, WEEK), simulated_days()["kwh"]
    run, fits, state, fitted_on = Holdout.run, [], {}, []
    monkeypatch.setattr(Holdout, "run", lambda *given: fits.append(1) or run(*given))
    for day in (1, 2, 7, 8, 9, 10):
        if day == 10:
            edit(folder / "meterproof.toml", "168", "48")
        fits.clear()
        state = night(folder, state, use[: f"2023-06-{day:02}"])[0].state
        fitted_on += [day] * bool(fits)
    assert (fitted_on, state["version"]) == ([1, 8, 10], 6)


def test_a_network_gives_the_forecaster_its_measured_loss(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "compatibility" / "format-1" / "days.csv", tmp_path)
    days = pd.read_csv(tmp_path / "days.csv", index_col=0, parse_dates=True)
    ahead = pd.date_range(days.index[-1], periods=9, name="date")
    pd.DataFrame({"supply_c": 80.0}, ahead).to_csv(tmp_path / "plan.csv")
    settings = (Path(__file__).parents[1] / "compatibility" / "format-1" / "meterproof.toml").read_text()
    (tmp_path / "meterproof.toml").write_text(settings)
    edit(
        tmp_path / "meterproof.toml",
        'column = "plant_kwh" }\nforecast = { enabled = false }',
        f'column = "plant_kwh" }}\nsupply_plan = "plan.csv"\n{WEEK}',
    )
    site, store = load_project(tmp_path)[0].site("Plant"), SiteStore(Layout(tmp_path).site_store("Plant"))
    data = load_data(site, store, ingest_files(site, tmp_path, store))
    network = baselines.fit_site_baseline(site, data, tmp_path, compare=()).physics
    done = ForecastNight(site, data, network, {})
    done.refresh(store, None, print)
    assert done.section()["forecast"]["steps"]["supply_c"] == pytest.approx([80] * 7)
    half_kw_per_k = (network.conductance_w_k / 1000 + 1.163 * network.leak_t_h) / 2
    assert done.package["model"]["site"]["supply"]["loss_per_k"] == pytest.approx(24 * half_kw_per_k)
    assert "supply_c" not in data.weather


def test_a_plan_needs_a_measured_supply_temperature(tmp_path):
    with pytest.raises(InputError, match="needs the measured supply temperature"):
        load_project(project(tmp_path, 'supply_plan = "plan.csv"'))


def test_an_operator_asks_what_a_lower_curve_would_do(tmp_path, prefect_api):
    folder, days = project(tmp_path, f'supply_temperature = "meter0.csv"\n{WEEK}'), simulated_days()
    supply = 85 - days["temperature_c"] + np.random.default_rng(1).normal(0, 4, len(days))
    plant = pd.DataFrame({"kwh": days["kwh"] + 3 * supply, "supply_c": supply}).round(1)
    plant[:"2022-12-31"].to_csv(folder / "meter0.csv")
    edit(
        folder / "meterproof.toml",
        'baseline = "2022-01-01..2022-12-31"\nreporting = "2023-01-01..2023-12-31"',
        "",
    )
    meterproof("run", folder, **prefect_api)
    assert "forecast_supply_on_curve" in codes(report_of(folder))
    assert "stood in for its plan" in report_path(folder).with_suffix(".html").read_text()

    def ask(*words, expect=0):
        return meterproof("forecast", folder, "Hall", "--json", *words, expect=expect, **prefect_api)

    lower = json.loads(ask("--curve-shift", -5).stdout)
    assert lower["plan_effect"]["loss"] == pytest.approx(-5 * 3 * 7, rel=0.2)
    plant.loc["2023-01-01":"2023-01-07", ["supply_c"]].to_csv(folder / "plan.csv")
    planned = json.loads(ask("--plan", folder / "plan.csv").stdout)
    assert planned["steps"]["supply_c"] == pytest.approx(
        plant["supply_c"]["2023-01-01":"2023-01-07"].tolist()
    )
    plant.loc["2022-06-01":"2022-06-07", ["supply_c"]].to_csv(folder / "plan.csv")
    assert "plans nothing in the 168 hours" in ask("--plan", folder / "plan.csv", expect=2).stderr
