"""Forty Yale meters from one long file through two contract years, with commands alone."""

import json

import pandas as pd
import pytest

from projects import edit, meterproof, report_of

PRICE, CORRECTION_KWH = 0.12, 5000


@pytest.fixture
def bills(shared_data):
    """The first forty electricity meters that have use in every month. None is chosen by its result."""
    meters = pd.read_csv(shared_data / "field" / "meters.csv").query("set == 'yale' and unit == 'kWh'")
    usage = pd.read_parquet(shared_data / "field" / "usage.parquet").merge(meters[["meter"]])
    usage["month"] = usage["time"].dt.tz_convert("America/New_York").dt.strftime("%Y-%m")
    usage = usage.query("'2010-07' <= month <= '2013-06' and value > 0").rename(columns={"value": "kWh"})
    months = usage.groupby("meter", observed=True).size()
    return usage[usage["meter"].isin(months.index[months == 36][:40])][["meter", "month", "kWh"]]


@pytest.mark.system
def test_three_statements_a_correction_and_a_second_year(bills, shared_data, tmp_path, prefect_api):
    project, export = tmp_path / "yale", tmp_path / "bills.csv"
    weather = pd.read_parquet(shared_data / "field" / "weather.parquet").query("site == 'new_haven'")
    weather.set_index("time")["temperature"].rename("temperature_c").to_csv(tmp_path / "weather.csv")

    def receive(rows):
        rows.to_csv(export, mode="a", header=not export.exists(), index=False)

    def settle(until):
        night = meterproof("run", project, **prefect_api)
        return night.stdout, json.loads(meterproof("settle", project, "--until", until, "--json").stdout)

    receive(bills.query("month <= '2011-12'"))
    meterproof(
        *("init", project, "--meter", export, "--weather", tmp_path / "weather.csv", "--all-meters"),
        *("--timezone", "America/New_York", "--country", "US"),
        *("--baseline", "2010-07-01..2011-06-30", "--reporting", "2011-07-01..2012-06-30"),
    )
    settings = project / "meterproof.toml"
    edit(
        settings,
        '# tariff = { currency = "EUR", price = 0.20',
        f'tariff = {{ currency = "USD", price = {PRICE}',
    )
    _, first = settle("2011-12-31")
    assert [site["name"] for site in first["sites"]] == list(bills["meter"].unique())
    assert len(first["sites"]) == 40

    corrected = max(first["sites"], key=lambda site: abs(site["savings"]))["name"]
    rebill = bills.query("meter == @corrected and month == '2011-09'")
    receive(
        pd.concat(
            [
                bills.query("'2012-01' <= month <= '2012-06'"),
                rebill.assign(kWh=rebill["kWh"] + CORRECTION_KWH),
            ]
        )
    )
    console, second = settle("2012-06-30")
    assert f"{corrected}: Settled days from 2011-09-01 to 2011-09-30 have changed" in console
    true_ups = {site["name"]: site["true_up_savings"] for site in second["sites"] if site["true_up_savings"]}
    assert true_ups == {corrected: pytest.approx(-CORRECTION_KWH)}
    assert second["totals"]["money"][0]["true_up"] == pytest.approx(-CORRECTION_KWH * PRICE)

    receive(bills.query("month >= '2012-07'"))
    edit(settings, "2011-07-01..2012-06-30", "2011-07-01..2013-06-30")
    _, third = settle("2013-06-30")
    assert not any(site["true_up_savings"] for site in third["sites"])
    settled = 0
    for entries in zip(first["sites"], second["sites"], third["sites"], strict=True):
        report, last = report_of(project, entries[0]["name"]), entries[-1]
        assert last["basis"]["baseline_version"] == 1
        if last["carried"]:
            assert report["verdict"] == "data_insufficient"
            continue
        settled += 1
        invoiced = sum(entry["money"] + entry["true_up_money"] for entry in entries)
        assert invoiced == pytest.approx(report["savings"] * PRICE)
    assert settled >= 35
    for until in ("2011-12-31", "2012-06-30", "2013-06-30"):
        assert "agrees" in meterproof("reproduce", project / "statements" / until).stdout
