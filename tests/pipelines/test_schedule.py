"""Whatever schedule the project file takes, Prefect runs at the same times."""

import asyncio
import datetime as dt
from itertools import islice

import pytest
from cronsim import CronSim

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest.options import parse_zone
from meterproof.pipelines.settings import Project
from meterproof.pipelines.settings.schedule import named_zone

CRONS = [
    "0 3 * * *",
    "0 3 LW * *",
    "30 2,14 1,LW feb-jun *",
    "0 3 * * 5L",
    "0 3 * * 1#2,3",
    "0 3 */2 * 1",
    "0 3 L * sun",
    "0 3 LW * */2",
]


@pytest.mark.parametrize("zone", ["UTC+03:00", "UTC-05:00", "UTC+05:30", "Europe/Moscow"])
@pytest.mark.parametrize("cron", CRONS)
def test_prefect_is_given_the_crons_own_times(cron, zone):
    from meterproof.pipelines.flows.schedule import schedules_of  # isort: skip
    from prefect.server.schemas.schedules import CronSchedule, RRuleSchedule

    site = {"name": "Hall", "commodity": "gas", "meter": "meter.csv"}
    project = Project.model_validate(
        {"name": "Test", "timezone": zone, "schedule": {"cron": cron}, "sites": [site]}
    )
    start, times = dt.datetime(2027, 1, 10, tzinfo=parse_zone(zone)), set()
    for each in schedules_of(project):
        form = (
            CronSchedule(cron=each.cron, timezone=each.timezone)
            if each.cron
            else RRuleSchedule(rrule=each.rrule, timezone=each.timezone)
        )
        times |= {time.timestamp() for time in asyncio.run(form.get_dates(20, start.astimezone(dt.UTC)))}
    assert sorted(times)[:20] == [time.timestamp() for time in islice(CronSim(cron, start), 20)]


def test_an_offset_that_no_zone_keeps_is_refused_with_a_mend():
    with pytest.raises(InputError, match='timezone = "UTC"'):
        named_zone("UTC+03:17")
