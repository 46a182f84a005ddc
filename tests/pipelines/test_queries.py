"""Readings from a real SQLite file. PostgreSQL's are in test_cluster.py."""

import contextlib
import json
import socket
import sqlite3
import traceback

import numpy as np
import pandas as pd
import pytest
from nights import night, write_project

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import read_file
from meterproof.pipelines.ingest.queries.copies import shared_copies
from meterproof.pipelines.ingest.queries.database import Database
from meterproof.pipelines.ingest.queries.settings import QueryOptions
from meterproof.pipelines.records.state import SiteState
from meterproof.pipelines.settings import load_project
from meterproof.pipelines.site.ingestion import fetch_queries, query_flags, scratch_store
from meterproof.pipelines.store.layout import Layout
from meterproof.pipelines.store.site import SiteStore
from projects import HEAD, edit, free_port, simulated_days, write_readings

QUERY = "SELECT time, kwh FROM readings WHERE meter = :meter"
USE = simulated_days()["kwh"]
PASSWORD = "s3cr3t-Pa55"


def source(query=QUERY, keys=""):
    parameters = ', parameters = { meter = "A" }' * (":meter" in query)
    return f'{{ query = {json.dumps(query)}, database_variable = "DB"{parameters}{keys} }}'


def execute(folder, statement, rows=((),)):
    with contextlib.closing(sqlite3.connect(folder / "meters.db")) as connection, connection:
        connection.executemany(statement, rows)


def insert(folder, use, meter="A", time=lambda day: f"{day:%Y-%m-%d}"):
    rows = [(meter, time(day), value) for day, value in use.items()]
    execute(folder, "INSERT INTO readings VALUES (?, ?, ?)", rows)


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def empty(tmp_path, monkeypatch):
    monkeypatch.setenv("DB", "sqlite:///meters.db")
    execute(tmp_path, "CREATE TABLE readings (meter, time, kwh)")
    return write_project(tmp_path, source())


@pytest.fixture
def folder(empty):
    insert(empty, USE[:"2022-06-30"])
    insert(empty, 2 * USE[:"2022-06-30"], "B")
    night(empty)
    return empty


@pytest.fixture
def fetched(monkeypatch):
    """The number of rows that each query gave."""
    counts, fetch = [], Database.fetch

    def counting(*arguments):
        rows = fetch(*arguments)
        counts.append(rows.num_rows)
        return rows

    monkeypatch.setattr(Database, "fetch", counting)
    return counts


def test_only_recent_rows_are_fetched_and_a_quiet_night_changes_nothing(folder, fetched):
    before = files_of(folder)
    assert not night(folder).is_due
    assert files_of(folder) == before
    insert(folder, USE["2022-07-01":"2022-07-02"])
    done = night(folder)
    assert (done.is_due, done.revisions, fetched) == (True, {"meter": 2}, [38, 40])
    assert done.data.usage.tolist() == USE[:"2022-07-02"].tolist()


@pytest.mark.parametrize(
    "time",
    [
        lambda moment: f"{moment:%Y-%m-%d %H:%M:%S}",
        lambda moment: moment.isoformat(),
        lambda moment: f"{moment.tz_convert('UTC'):%Y-%m-%dT%H:%M:%SZ}",
        lambda moment: int(moment.timestamp()),
    ],
    ids=["naive", "offset", "utc", "unix"],
)
def test_a_counter_fetched_in_pieces_across_the_change_of_clocks(empty, fetched, time):
    moments = pd.date_range("2022-10-20", "2022-11-03", freq="30min", tz="Europe/London")
    use = np.random.default_rng(1).integers(1, 9, len(moments))
    # It stands still through a whole window, which alone would not look like a counter.
    use[-150:] = 0
    reads = pd.Series(50_000.0 + use.cumsum(), moments)
    write_project(empty, source(keys=", recent_days = 1"))
    for first, after in [(0, 484), (484, 485), (485, 540), (540, -3), (-3, None)]:
        insert(empty, reads.iloc[first:after], time=time)
        usage = night(empty).data.usage
    assert usage.tolist() == use[1:].tolist()
    assert usage.index.left.tolist() == moments[:-1].tolist()
    assert fetched[-1] == 48 + 3 + 3


def test_bills_and_their_rebill_are_read_as_a_file_of_them_is(empty):
    execute(empty, "CREATE TABLE bills (changed_at, start, end, mwh)")
    months = pd.period_range("2022-01", "2022-12", freq="M")
    rows = [("2023-01-05", f"{m.start_time.date()}", f"{m.end_time.date()}", 5 + m.month % 3) for m in months]
    execute(empty, "INSERT INTO bills VALUES (?, ?, ?, ?)", rows)
    night(write_project(empty, source("SELECT start, end, mwh FROM bills ORDER BY rowid; ")))
    rows.append((*rows[-2][:3], 4.5))
    execute(empty, "INSERT INTO bills VALUES (?, ?, ?, ?)", rows[-1:])
    pd.DataFrame([row[1:] for row in rows], columns=["start", "end", "mwh"]).to_csv(
        empty / "a.csv", index=False
    )
    usage = night(empty).data.usage
    assert usage.iloc[-2] == 4500
    assert (
        usage.to_dict() == read_file(empty / "a.csv", timezone="Europe/London").frame["energy_kwh"].to_dict()
    )


MONTHS = pd.period_range("2020-01", "2022-12", freq="M")
BILLS = [("A", f"{m.start_time.date()}", f"{m.end_time.date()}", 5000 + 100 * (m.month % 3)) for m in MONTHS]


def bill(folder, *rows):
    execute(folder, "CREATE TABLE IF NOT EXISTS bills (meter, start, end, kwh, note)")
    execute(folder, "INSERT INTO bills VALUES (?, ?, ?, ?, '')", rows)


@pytest.mark.parametrize("order", ["ORDER BY start DESC, rowid DESC", "ORDER BY kwh", "ORDER BY kwh DESC"])
def test_the_bill_that_came_later_stands_in_any_order(empty, cli, order):
    bill(empty, *BILLS)
    night(write_project(empty, source(f"SELECT start, end, kwh FROM bills {order}")))
    for amounts in ([4500], [5500], [-5500, 5500]):
        bill(empty, *[(*BILLS[-8][:3], kwh) for kwh in amounts])
        done = night(empty)
        assert (done.data.usage.iloc[-8], done.notices["bill_reissued"].count) == (amounts[-1], 1)
    assert cli("readings", empty, "Hall", "--refetch")[0] == 0
    assert not night(empty).is_due


def test_bills_of_unknown_order_are_told_and_neither_stands(empty):
    bill(empty, *BILLS, (*BILLS[-3][:3], 4500))
    done = night(write_project(empty, source("SELECT start, end, kwh, note FROM bills")))
    assert (done.data.usage.count(), done.notices["rebill_order_unknown"].first) == (35, BILLS[-3][1])
    bill(empty, (*BILLS[-3][:3], 4400))
    assert night(empty).data.usage.iloc[-3] == 4400
    # An old row that is edited has not come later.
    execute(empty, "UPDATE bills SET note = 'replaced' WHERE kwh = 4500")
    done = night(empty)
    assert (done.data.usage.iloc[-3], "rebill_order_unknown" in done.notices) == (4400, True)


def test_the_repeated_hour_keeps_its_order_in_a_query_that_runs_backwards(empty):
    hours = pd.date_range("2022-10-28", "2022-11-01", freq="h", tz="Europe/London")
    use = pd.Series(np.random.default_rng(2).integers(1, 999, len(hours)), hours, float)
    insert(empty, use, time=lambda moment: f"{moment:%Y-%m-%d %H:%M}")
    done = night(write_project(empty, source(f"{QUERY} ORDER BY rowid DESC")))
    assert done.data.usage.tolist() == use.tolist()


def test_late_bills_and_corrections_are_seen_among_meters_read_on_other_days(empty, fetched):
    others = [(f"M{day}", f"{m}-{day}", f"{m + 1}-{day}", 900) for m in MONTHS for day in range(10, 14)]
    bill(empty, *BILLS[:-6], *BILLS[-5:], *others)
    night(write_project(empty, source("SELECT meter, start, end, kwh FROM bills", ', meter = "A"')))
    bill(empty, BILLS[-6])
    execute(empty, "UPDATE bills SET kwh = 4321 WHERE start = '2021-03-01'")
    usage = night(empty).data.usage
    assert (usage.count(), usage.iloc[14], fetched) == (36, 4321, [179, 125])


def test_an_old_gap_is_asked_for_until_it_is_filled(empty, fetched):
    late = USE["2022-02-01":"2022-02-03"]
    insert(empty, USE[:"2022-06-30"].drop(late.index).mask(lambda use: use.index == "2022-03-10"))
    night(empty)
    assert not night(empty).is_due
    insert(empty, late)
    execute(empty, "UPDATE readings SET kwh = ? WHERE kwh IS NULL", [(USE["2022-03-10"],)])
    assert night(empty).data.usage.tolist() == USE[:"2022-06-30"].tolist()
    assert (night(empty).is_due, fetched) == (False, [178, 39, 42, 38])


def test_a_meter_that_lags_the_others_is_followed(empty):
    insert(empty, USE[:"2022-03-31"])
    insert(empty, USE[:"2022-06-30"], "B")
    night(write_project(empty, source("SELECT * FROM readings", ', meter = "A"')))
    insert(empty, USE["2022-04-01":"2022-04-05"])
    assert night(empty).data.usage.tolist() == USE[:"2022-04-05"].tolist()


@pytest.mark.parametrize(("heading", "per_second"), [("read_at", 1), ("measured_at", 1000)])
def test_unix_times_under_a_databases_usual_heading(empty, heading, per_second):
    use = USE[:60]
    insert(empty, use, time=lambda day: int(day.timestamp()) * per_second)
    done = night(write_project(empty, source(f"SELECT time AS {heading}, kwh FROM readings")))
    assert (done.data.usage.tolist(), "query_fetched_whole" in done.notices) == (use.tolist(), False)


@pytest.mark.parametrize(
    ("keys", "is_file"),
    [
        ("meter = ADDRESS", True),
        ("meter.file = ADDRESS", True),
        ('meter = { file = "a.csv", minus = ADDRESS }', True),
        *(
            (f'meter = "a.csv"\n{key}', True)
            for key in (
                "weather = ADDRESS",
                "calibration = ADDRESS",
                "switching = ADDRESS",
                'measures = [{ name = "Lamps", audit = ADDRESS }]',
                'network = { readings = "b.csv", pipes = ADDRESS }',
            )
        ),
        ("meter = [ADDRESS]", False),
        ('meter = { file = "a.csv", timezone = ADDRESS }', False),
    ],
)
def test_an_address_in_place_of_a_file_is_refused_and_not_quoted(tmp_path, keys, is_file):
    write_project(tmp_path, "METER")
    address = f'"postgresql://me:{PASSWORD}@127.0.0.1/db"'
    edit(tmp_path / "meterproof.toml", "meter = METER", keys.replace("ADDRESS", address))
    with pytest.raises(InputError, match="database_variable" if is_file else r"\*\*\*@") as caught:
        load_project(tmp_path)
    assert PASSWORD not in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize("row", ["{},", "a.csv,{}"])
def test_an_address_in_a_table_of_sites_is_not_quoted(tmp_path, row):
    (tmp_path / "meterproof.toml").write_text('timezone = "UTC"\nsite_table = "sites.csv"')
    cells = row.format(f"postgresql://me:{PASSWORD}@127.0.0.1/db")
    (tmp_path / "sites.csv").write_text(f"name,commodity,meter.file,meter.multiplier\nHall,gas,{cells}\n")
    with pytest.raises(InputError, match="line 2") as caught:
        load_project(tmp_path)
    assert PASSWORD not in str(caught.value)


def test_an_older_correction_waits_for_a_refetch(folder, cli):
    execute(folder, "UPDATE readings SET kwh = 333 WHERE time IN ('2022-02-01', '2022-06-10')")
    done = night(folder)
    assert ((done.data.usage == 333).sum(), done.notices["readings_corrected"].first) == (1, "2022-06-10")
    assert cli("readings", folder, "Hall", "--refetch")[1].startswith("181 rows of meter were fetched.")
    done = night(folder)
    assert (done.is_due, (done.data.usage == 333).sum()) == (True, 2)


def test_deleted_rows_are_withdrawn_and_many_wait_for_the_user(folder, cli, monkeypatch):
    execute(folder, "DELETE FROM readings WHERE time IN ('2022-06-27', '2022-06-28', '2022-06-30')")
    assert len(night(folder).data.usage) == 181 - 3
    assert cli("readings", folder, "Hall", "--restore", "2022-06-27..2022-06-27")[0] == 0
    execute(folder, "DELETE FROM readings WHERE time BETWEEN '2022-06-05' AND '2022-06-20'")
    done = night(folder)
    assert (len(done.data.usage), done.notices["withdrawal_held"].values["days"]) == (181 - 2, 16)
    monkeypatch.delenv("DB")
    assert cli("readings", folder, "Hall", "--withdraw")[1].startswith("16 days of meter")


def test_purged_rows_stay_and_so_do_those_of_an_emptied_table(folder, cli):
    execute(folder, "DELETE FROM readings WHERE time < '2022-06-25'")
    assert not night(folder).is_due
    cli("readings", folder, "Hall", "--refetch")
    assert len(night(folder).data.usage) == 181
    execute(folder, "DELETE FROM readings")
    done = night(folder)
    assert len(done.data.usage) == 181
    assert "no recent rows" in done.notices["query_failed"].message


def test_mistyped_dates_hide_no_new_rows(folder):
    insert(folder, pd.Series(400.0, pd.to_datetime(["2023-06-30", "2099-01-01"])))
    night(folder)
    insert(folder, USE["2022-07-01":"2022-07-02"])
    assert night(folder).data.usage.iloc[181:183].tolist() == USE["2022-07-01":"2022-07-02"].tolist()


def test_times_that_cannot_be_ordered_are_all_fetched(empty, fetched):
    for days in (USE[:"2022-03-31"], USE["2022-04-01":"2022-04-02"]):
        insert(empty, days, time=lambda day: f"{day:%d.%m.%Y}")
        done = night(empty)
    assert (fetched, done.notices["query_fetched_whole"].level) == ([90, 92], "info")
    assert done.data.usage.tolist() == USE[:"2022-04-02"].tolist()


def test_a_word_among_the_numbers_does_not_end_the_window(folder, fetched):
    insert(folder, pd.Series(["n/a", 7.5, None], pd.date_range("2022-07-01", periods=3), object))
    assert night(folder).data.usage.iloc[-2:].tolist() == [USE["2022-06-30"], 7.5]
    assert (night(folder).is_due, fetched[-1]) == (False, 38)


def test_another_parameter_or_database_or_a_damaged_copy_fetches_all(folder, fetched, monkeypatch):
    edit(folder / "meterproof.toml", '"A"', '"B"')
    assert night(folder).data.usage.iloc[0] == 2 * USE.iloc[0]
    (copy,) = (folder / "store" / "queries").iterdir()
    copy.write_bytes(copy.read_bytes()[:100])
    assert not night(folder).is_due
    (folder / "meters.db").rename(folder / "other #1.db")
    monkeypatch.setenv("DB", f"sqlite:///{folder}/other #1.db")
    assert "query_failed" not in night(folder).notices
    assert fetched == [181] * 3


def test_sites_share_one_fetch_of_a_long_table(folder, fetched):
    long = "SELECT * FROM readings -- all of them"
    write_project(folder, source(long, ', meter = "B"'))
    with (folder / "meterproof.toml").open("a") as file:
        file.write('[[sites]]\nname = "A"\ncommodity = "gas"\nmeter = ' + source(long, ', meter = "A"'))
    assert (night(folder).data.usage.iloc[0], fetched) == (2 * USE.iloc[0], [362])


ALL = "SELECT * FROM readings"


def add_site(folder, name, keys):
    with (folder / "meterproof.toml").open("a") as file:
        file.write(f'[[sites]]\nname = "{name}"\ncommodity = "gas"\nmeter = {source(ALL, keys)}\n')


@pytest.mark.parametrize(
    ("own", "other", "times"),
    [(', meter = "A"', ', add = ["B", "C"]', 1), (', add = ["A", "B"]', ', add = ["B", "C"]', 2)],
)
def test_a_gap_is_watched_however_the_sites_pick_their_meters(empty, fetched, own, other, times):
    use, late = USE[:"2022-06-30"], USE["2022-03-05":"2022-03-14"]
    for meter in "ABC":
        insert(empty, use.drop(late.index) if meter == "A" else use, meter)
    add_site(write_project(empty, source(ALL, own)), "Pool", other)
    night(empty)
    # As its own first night would leave it.
    pool = load_project(empty)[0].sites[1].model_dump(mode="json", exclude_defaults=True)
    SiteStore(Layout(empty).site_store("Pool")).commit(SiteState(pool))
    insert(empty, late)
    assert night(empty).data.usage.tolist() == (times * use).tolist()
    assert fetched == [3 * 181 - 10, 3 * (38 + 10)]


def test_a_gap_in_one_register_is_watched(empty):
    use, late = USE[:"2022-06-30"], USE["2022-03-05":"2022-03-14"]
    insert(empty, use.drop(late.index), "Night")
    insert(empty, use, "Day")
    night(write_project(empty, source("SELECT meter AS register, time, kwh FROM readings")))
    insert(empty, late, "Night")
    assert night(empty).data.usage.tolist() == (2 * use).tolist()


def test_a_shared_fetch_waits_as_long_as_any_site_allows(empty):
    sources = [{"recent_days": 90}, {"timeout_seconds": 600}]
    sources = [QueryOptions(query=ALL, database_variable="DB", **keys) for keys in sources]
    (copy,) = shared_copies(sources, empty).values()
    assert (copy.options.recent_days, copy.options.timeout_seconds) == (90, 600)


@pytest.mark.parametrize("name", ["Hall", "Pool"], ids=["another meter", "another site"])
def test_a_newly_picked_meter_has_its_whole_history_or_no_night(folder, fetched, name):
    night(write_project(folder, source(ALL, ', meter = "A"')))
    use = 3 * USE[:"2022-06-30"]
    insert(folder, use, "N")
    edit(write_project(folder, source(ALL, ', meter = "N"')) / "meterproof.toml", "Hall", name)
    with scratch_store(load_project(folder)[0].sites[0], Layout(folder)) as (store, _):
        assert (
            store.readings("meter").frame("UTC", store.readings("meter").revision).squeeze().tolist()
            == use.tolist()
        )
    (folder / "meters.db").rename(folder / "away")
    with pytest.raises(InputError, match=r"there is no file .* needs every row"):
        night(folder)
    (folder / "away").rename(folder / "meters.db")
    assert night(folder).data.usage.tolist() == use.tolist()
    assert (night(folder).is_due, fetched[-2:]) == (False, [3 * 181, 3 * 38])


def test_a_new_site_has_the_rows_that_were_purged_since_the_query_gave_them(folder):
    night(write_project(folder, source(ALL, ', meter = "A"')))
    execute(folder, "DELETE FROM readings WHERE time < '2022-03-01'")
    edit(write_project(folder, source(ALL, ', meter = "B"')) / "meterproof.toml", "Hall", "Pool")
    assert night(folder).data.usage.tolist() == (2 * USE[:"2022-06-30"]).tolist()


def test_a_factor_comes_from_a_query_too(folder):
    factor = source("SELECT time, kwh AS flour FROM readings WHERE meter = 'B'", ', name = "flour"')
    write_project(folder, f"{source()}\nfactors = [{factor}]")
    assert night(folder).data.weather["flour"].tolist() == (2 * USE[:"2022-06-30"]).tolist()


def test_a_missing_file_is_not_made_and_the_stored_rows_serve(folder):
    (folder / "meters.db").rename(folder / "away")
    first, second = night(folder), night(folder)
    assert (first.is_due, second.is_due, len(second.data.usage)) == (True, False, 181)
    assert "there is no file" in first.notices["query_failed"].message
    assert not (folder / "meters.db").exists()
    (folder / "away").rename(folder / "meters.db")
    done = night(folder)
    assert (done.is_due, done.revisions, "query_failed" in done.notices) == (True, {"meter": 1}, False)


def test_a_locked_database_and_an_endless_query_time_out(folder):
    write_project(folder, source(keys=", timeout_seconds = 0.2"))
    with contextlib.closing(sqlite3.connect(folder / "meters.db")) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        assert "query_failed" in night(folder).notices
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
    with pytest.raises(InputError, match=r"did not answer within 0\.2 s.*No rows of this query are stored"):
        night(write_project(folder, source(endless, ", timeout_seconds = 0.2")))


def test_a_silent_server_is_given_up(empty, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        monkeypatch.setenv("DB", f"postgresql://me:{PASSWORD}@127.0.0.1:{server.getsockname()[1]}/meters")
        with pytest.raises(InputError, match=r"did not answer within 0\.1 s"):
            night(write_project(empty, source(keys=", timeout_seconds = 0.1")))


def test_a_database_that_is_down_is_asked_three_times(empty, monkeypatch):
    site, asked, fetch = load_project(empty)[0].sites[0], [], Database.fetch
    meters = [site.meter.model_copy(update={"parameters": {"meter": number}}) for number in range(5)]
    sites = [site.model_copy(update={"meter": meter}) for meter in meters]
    monkeypatch.setenv("DB", "sqlite:///absent.db")
    monkeypatch.setattr(Database, "fetch", lambda *arguments: asked.append(1) or fetch(*arguments))
    fetch_queries(sites, empty)
    assert (len(asked), [query_flags(each, empty)[0].code for each in sites]) == (3, ["query_failed"] * 5)


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("", "DB is not set"),
        (f"password={PASSWORD}", "does not hold an address"),
        (f"postgresql://me:a@{PASSWORD}@127.0.0.1/db", "as %40"),
        (f"postgresql://me:{PASSWORD}/db", "does not hold an address"),
        (f"nothing://me:{PASSWORD}@127.0.0.1/db", "driver that is not installed"),
        (f"postgresql+pg8000://me:{PASSWORD}@127.0.0.1:PORT/db", "driver that is not installed"),
        (f"postgres://me:{PASSWORD}@127.0.0.1:PORT/db", "out of reach"),
        (f"postgresql://me@127.0.0.1:PORT/db?password={PASSWORD}&sslmode={PASSWORD}", r'sslmode.*"\*\*\*"'),
    ],
)
def test_no_error_has_the_password(empty, monkeypatch, address, cause):
    monkeypatch.setenv("DB", address.replace("PORT", str(free_port())))
    with pytest.raises(InputError, match=cause) as caught:
        night(empty)
    assert PASSWORD not in "".join(traceback.format_exception(caught.value))
    assert not any(PASSWORD.encode() in content for content in files_of(empty).values())


@pytest.mark.parametrize(
    ("meter", "cause"),
    [
        (source("DELETE FROM readings"), "begins with SELECT"),
        (source("SELECT 1; DELETE FROM readings"), "refused the query"),
        (source("WITH a AS (SELECT 1) DELETE FROM readings RETURNING *"), "refused the query"),
        (source("SELECT * FROM absent"), "no such table: absent"),
        (source("SELECT * FROM readings WHERE 0"), "gives no rows"),
        (source("SELECT meter FROM readings"), "the query's rows: no column holds dates.*--refetch"),
        (source("SELECT * FROM readings WHERE time > :since"), "no value for it"),
        (source("SELECT 1", ", parameters = { id = 1 }"), "has no :id"),
        (source(keys=', file = "a.csv"'), "both a `file` and a `query`"),
        ('{ query = "SELECT 1" }', "needs `database_variable`"),
        ('{ file = "a.csv", recent_days = 3 }', "no effect without a `query`"),
        ('{ unit = "kWh" }', "`file` is needed"),
        (source().replace('"DB"', f'"postgresql://me:{PASSWORD}@127.0.0.1/db"'), "name of an environment"),
    ],
)
def test_a_wrong_query_is_refused_and_changes_nothing(empty, meter, cause):
    insert(empty, USE[:10])
    before = (empty / "meters.db").read_bytes()
    with pytest.raises(InputError, match=cause) as caught:
        night(write_project(empty, meter))
    assert PASSWORD not in str(caught.value)
    assert (empty / "meters.db").read_bytes() == before


def test_check_stores_nothing_and_settle_needs_no_database(empty, cli, monkeypatch):
    insert(empty, USE[:"2023-03-31"])
    write_readings(empty, "2023-03-31")
    write_project(empty, source(), head=HEAD + 'model = "degree_day"')
    code, out, _ = cli("check", empty)
    assert (code, (empty / "store").exists()) == (0, False)
    assert "meter: SQL (meter = A), 455 readings" in out
    night(empty, freeze=True)
    with monkeypatch.context() as without:
        without.delenv("DB")
        assert cli("settle", empty, "--until", "2023-02-28")[0] == 0
        assert cli("reproduce", empty / "statements" / "2023-02-28" / "statement.json")[0] == 0
    execute(empty, "UPDATE readings SET kwh = kwh - 50 WHERE time = '2023-02-27'")
    night(empty)
    (site,) = json.loads(cli("settle", empty, "--until", "2023-03-31", "--dry-run", "--json")[1])["sites"]
    assert site["true_up_savings"] == pytest.approx(50)
    assert [each["code"] for each in site["notices"] if "--refetch" in each["message"]] == [
        "settled_from_query"
    ]
    edit(empty / "meterproof.toml", "time, kwh", "time, kwh * 10 AS kwh")
    with pytest.raises(InputError, match="New settings read the baseline period of meter differently"):
        night(empty)


def test_a_new_project_with_no_variable_is_refused(empty, cli, monkeypatch):
    monkeypatch.delenv("DB")
    code, _, error = cli("run", empty)
    assert (code, "meter.database_variable: DB is not set" in error) == (2, True)
    assert not (empty / "store").exists()
