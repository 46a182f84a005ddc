import re

import pytest
from pydantic import ValidationError

from meterproof.features.errors import InputError
from meterproof.pipelines.ingest import ReadOptions
from meterproof.pipelines.ingest.cells import vocabulary
from meterproof.pipelines.settings import Site
from meterproof.pipelines.settings.project import load_project
from meterproof.pipelines.site.datasets import datasets_of, named_files, read_dataset

KNMI = "STN,YYYYMMDD,TG,TX\n999,20230114,14,39\n999,20230115,51,76\n"
EXPORT = "when#x1#x2#q\n2024-01-13#5*#1#0\n2024-01-14#4#1#7\n2024-01-15#3#1#0\n2024-01-15#12#1#sum\n"
PROFILE = """\
headings = ["X1", "Q"]
separator = "#"
column = "x1"
unit = "MWh"
skip = { q = "sum" }
invalid = { q = "7" }
extract = { x1 = '(\\d+)' }
"""


def test_a_setting_overrules_a_profile_and_none_turns_it_off(read):
    assert read(KNMI, column="TX").values == [3.9, 7.6]
    assert read(KNMI, column="TG", multiplier=0.1).values == [1.4, 5.1]
    assert read(KNMI, role="table").frame["TG"].tolist() == [14, 51]
    assert read(KNMI, profile="none", column="TG", unit="C").values == [14, 51]


def test_a_new_export_takes_one_file_and_no_code(read, write):
    result = read(EXPORT, profile=str(write(PROFILE, "acme.toml")))
    assert (result.values, result.decisions["profile"]) == ([5000, None, 3000], "acme")


def test_a_named_profile_must_fit_the_file(read):
    with pytest.raises(InputError, match="the profile KNMI daily needs columns headed 'STN'"):
        read("date,kwh\n2024-01-13,5\n2024-01-14,4\n", profile="knmi-daily")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('colum = "x"', "Did you mean `column`"),
        ('skip = { a = "(" }', "not a regular expression"),
        ("unit =", "not valid TOML"),
    ],
)
def test_a_faulty_profile_is_refused_with_its_cause(write, content, cause):
    with pytest.raises(ValidationError, match=f"acme.toml.*{cause}"):
        ReadOptions(profile=str(write(content, "acme.toml")))
    with pytest.raises(ValidationError, match=r"nor one of .*knmi-daily"):
        ReadOptions(profile="knmi")


def test_a_project_holds_its_profiles_content_so_a_change_is_seen_and_the_past_can_be_read_again(write):
    write(EXPORT)
    profile = write(PROFILE, "acme.toml")
    text = 'timezone = "UTC"\n[[sites]]\nname = "A"\ncommodity = "heat"\nweather = "w.csv"\n'
    file = write(text + 'meter = { file = "meter.csv", profile = "acme.toml" }', "meterproof.toml")
    before = load_project(file)[0].sites[0]
    stored = before.model_dump(mode="json", exclude_defaults=True)
    profile.write_text(PROFILE.replace("MWh", "kWh"))
    after = load_project(file)[0].sites[0]
    assert datasets_of(after)[0].options != datasets_of(before)[0].options
    assert datasets_of(after)[1].options == {"file": "w.csv"}
    profile.unlink()
    then = Site.model_validate(stored)
    assert read_dataset(datasets_of(then)[0], then, file.parent).frame["energy_kwh"].sum() == 8000
    with pytest.raises(InputError, match=r"meter.profile: .*acme.toml: cannot be read"):
        load_project(file)


@pytest.mark.parametrize("language", vocabulary.LANGUAGES)
def test_a_vocabulary_has_twelve_months_and_only_keys_that_english_has(language):
    words, english = vocabulary.LANGUAGES[language], vocabulary.LANGUAGES["en"]
    for number, names in enumerate(words["months"], 1):
        assert {vocabulary.MONTHS[name] for name in names.split()} == {number}
    assert len(words["months"]) == 12
    for table in words.keys() - {"months", "units"}:
        assert words[table].keys() <= english[table].keys()
        assert not [key for key in words[table] if re.fullmatch(vocabulary.pattern(table, key, language), "")]


def test_a_switched_sites_schedule_and_log_are_among_its_files():
    site = {"name": "A", "commodity": "heat", "timezone": "UTC", "meter": "m.csv", "weather": "w.csv"}
    switched = site | {"design": "switched", "switching": {"schedule": "days.csv", "log": "done.csv"}}
    files = named_files(Site.model_validate(switched))
    assert (files["switching.schedule"], files["switching.log"]) == ("days.csv", "done.csv")
