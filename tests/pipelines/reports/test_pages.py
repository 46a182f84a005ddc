import json
import re

import pytest

from meterproof.features.notices import Notice
from meterproof.pipelines.reports import REPORT_FILES, write_site_report
from meterproof.pipelines.reports.figures import membership_chart

SCRIPT = "<script>alert(1)</script>"


def with_saving(document, verdict, savings, low, high):
    """Known figures, so that the test does not move with the models."""
    document["verification"] |= {
        "verdict": verdict,
        "savings": savings,
        "interval": [low, high],
        "magnitude": 1e6,
        "money": {"savings": savings / 5, "interval": [low / 5, high / 5]},
    }
    return document


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_kind_of_report_is_whole_and_needs_no_network(kind, language, document_of, page_of):
    document = document_of(kind, language)
    page = page_of(document)
    assert all((page.path.parent / name).is_file() for name in REPORT_FILES)
    assert json.loads(page.path.with_name("report.json").read_bytes()) == document
    assert not page.tags & {"script", "img", "link", "iframe", "object"}
    assert {link for link in page.links if link[0] != "#"} <= {
        "../index.html",
        "report.json",
        "savings.xlsx",
        "schedule.ics",
    }
    assert {link[1:] for link in page.links if link[0] == "#"} <= set(page.sections)
    assert not re.search(r"\b(None|nan|inf)\b(?! was)|\de[+-]\d\d\b", page.text)
    simulated = {"en": "Simulated data.", "ru": "Данные смоделированы."}[language]
    assert page.source.count(f"{simulated}</figcaption>") == page.source.count("<figure")


@pytest.mark.parametrize(
    ("verdict", "figures", "sentence"),
    [
        (
            "verified",
            (141_384, 73_659, 209_109),
            "used 141,000 kWh (14.1%) less than its adjusted baseline, and with 90% confidence the saving is "
            "74,000 to 209,000 kWh. Saving 141,000 kWh",
        ),
        (
            "use_increased",
            (-141_384, -209_109, -73_659),
            "used 141,000 kWh (14.1%) more than its adjusted baseline, and with 90% confidence the increase "
            "is 74,000 to 209,000 kWh. Saving −141,000 kWh",
        ),
        (
            "not_distinguishable",
            (83_034, -48_896, 214_964),
            "No saving is proved: the estimate is 83,000 kWh (8.3%), but its 90% interval, −50,000 to "
            "210,000 kWh, includes zero. Saving, unproved 83,000 kWh",
        ),
    ],
)
def test_the_first_screen_gives_the_verdict_in_a_sentence(verdict, figures, sentence, document_of, page_of):
    assert sentence in page_of(with_saving(document_of("verified"), verdict, *figures)).sections["opening"]


def test_a_savings_report_has_the_plan_both_intervals_and_the_trail(document_of, page_of):
    document = document_of("verified")
    sections = page_of(document).sections
    expected = {
        "plan": ["Option C", "All electricity at the utility meter.", "±1%", "0.19 EUR per kWh", "Signature"],
        "saving": [
            "Calibrated interval gives the verdict",
            "ASHRAE Guideline 14 interval for information",
            "Of this site's own kind (electricity)",
            f"Measured use {document['measured']:,.0f} kWh",
            "textbook model",
            "smallest saving",
        ],
        "timeline": ["April 2023", "March 2024", "Cumulative saving, kWh"],
        "weather": ["Outdoor temperature, °C", "Normalised saving"],
        "measures": ["New ovens", "135,000 kWh a year", "110,000 EUR", "Simple payback, by the meter"],
        "model": ["Automatic choice in use", "× production"],
        "factors": ["production in the model Significant"],
        "checks": ["≥ 328 Met"],
        "trail": [document["audit"]["inputs"]["meter"]["files"][0]["sha256"], "First baseline", "f" * 32],
    }
    assert [text for name, texts in expected.items() for text in texts if text not in sections[name]] == []


@pytest.mark.parametrize(
    ("which", "section", "text"),
    [
        ("provisional", "opening", "Provisional result. Readings reach 9 Dec 2023"),
        ("provisional", "plan", "note that the result is provisional"),
        ("insufficient", "opening", "Baseline days with use and weather: 121, and it must be ≥ 328"),
        ("not_begun", "opening", "no readings yet from the reporting period, which begins on 1 Jan 2025"),
        ("unfinished", "opening", "The baseline is fitted once they cover 31 Dec 2022"),
        ("bills", "timeline", "4 May 2023 – 2 Jun 2023"),
        ("hourly", "weather", "Reduction at the peaks"),
        ("fuzzy", "saving", "ASHRAE Guideline 14 interval gives the verdict"),
        ("fuzzy", "model", "AND it is a day off, THEN use is about"),
        ("hostile", "timeline", "Year 2, in part"),
        ("hostile", "quality", "from 1 Jun 2023 Baseline changed by −40 kWh/day"),
        ("network", "opening", "The network has been leaking more since 16 Jan 2024"),
        ("network", "network", "Loss allowed by the norm 2,600 MWh"),
        ("network", "network", "The balance closes Yes Yes"),
        ("network", "network", "Through insulation Loss fell"),
        ("network", "model", "Error without physics"),
        ("forecast", "opening", "in the 24 hours from 1 Apr 2024, 00:00"),
        ("forecast", "forecast", "Weather used: a weather forecast."),
        ("forecast", "forecast", "Inside the band 30 Mar 2024, 00:00"),
        ("forecast", "forecast", "IF the day's temperature is"),
    ],
)
def test_each_kind_says_what_is_its_own(which, section, text, document_of, page_of):
    assert text in page_of(document_of(which)).sections[section]


def test_a_russian_report_in_gcal(document_of, page_of):
    page = page_of(with_saving(document_of("fuzzy", "ru"), "verified", 1_512_480, 1_447_000, 1_577_960))
    assert "экономия составляет от 1 244 до 1 357 Гкал" in page.sections["opening"]
    assert "01.04.2023 – 31.03.2024" in page.sections["plan"]
    assert "ЕСЛИ температура за последние сутки низкая" in page.sections["model"]


def test_a_russian_report_has_no_english_but_the_users_own(kind, document_of, page_of):
    document = document_of(kind, "ru")
    sections = page_of(document).sections
    text = " ".join(text for name, text in sections.items() if name != "trail")
    own = [
        document["audit"]["settings"],
        document["project"],
        [each["code"] for each in document["warnings"]],
    ]
    known = json.dumps(own) + "meterproof Excel JSON IPMVP ASHRAE Guideline RMSE NMBE CUSUM ARIMA max sin cos"
    assert [word for word in re.findall(r"[A-Za-z_]{3,}", text) if word not in known] == []


def test_users_text_is_shown_as_typed(document_of, page_of):
    page = page_of(document_of("hostile"))
    assert f"{SCRIPT} ../x Школа №42/1" in page.text
    assert "Measurement boundary </style><img src=x>" in page.sections["plan"]
    assert "× =1+1" in page.sections["model"]
    assert page.source.count("</style>") == 1
    assert "<script" not in page.source


def test_a_flag_of_the_run_stands_at_the_top(document_of, page_of):
    document = document_of("verified")
    document["warnings"] += [
        Notice("baseline_data_changed", "Readings changed.").to_dict() | {"source": "run"},
        Notice("no_forecast_contest", "No contest.", level="info").to_dict() | {"source": "run"},
    ]
    sections = page_of(document).sections
    assert "Readings changed." in sections["opening"]
    assert "No contest." not in sections["opening"]
    assert "No contest." in sections["quality"]


def test_a_single_verification_links_to_no_index(document_of, page_of):
    document = document_of("bills") | {"simulated": False}
    audit = document["audit"]
    del audit["mlflow"]
    audit |= {"baseline_version": None, "baseline_history": []}
    audit["inputs"] = {name: {"files": each["files"]} for name, each in audit["inputs"].items()}
    page = page_of(document)
    assert "../index.html" not in page.links
    assert "its baseline is not frozen" in page.sections["plan"]
    assert "Simulated data" not in page.text


def test_a_workbook_of_an_earlier_report_does_not_outlive_its_saving(document_of, tmp_path):
    write_site_report(document_of("bills"), tmp_path)
    assert (tmp_path / "savings.xlsx").is_file()
    write_site_report(document_of("not_begun"), tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "report.json"]


def test_the_membership_chart_draws_each_set():
    premise = {"column": "lead_h", "peaks": [1, 24], "corners": [1, 24], "memberships": [[1, 0], [0, 1]]}
    (axes,) = membership_chart(premise).axes
    assert [list(line.get_ydata()) for line in axes.lines] == [[1, 0], [0, 1]]
    assert (axes.get_xlabel(), axes.get_xscale()) == ("Time ahead, h", "log")


def test_agreed_amounts_are_not_rounded(document_of, page_of):
    document = document_of("hostile")
    result = document["verification"]
    result["measures"][0]["expected_per_year"] = 123_456
    first = result["adjustments"][0]
    result["adjustments"] = [first | {"per_day": -1234.5}, first | {"per_day": None, "fraction": 0.0225}]
    sections = page_of(document).sections
    assert "123,456 kWh" in sections["measures"]
    assert "changed by −1,234.5 kWh" in sections["quality"]
    assert "changed by +2.25%" in sections["quality"]


def test_a_loss_has_no_payback_and_no_part_from_colder_rooms(document_of, page_of):
    document = document_of("verified")
    result = document["verification"]
    result["measures"][0] |= {"money": -5.0, "payback_years": None}
    result["indoor"] = {
        "baseline_c": 21.0,
        "reporting_c": 19.0,
        "savings": 2 * result["savings"],
        "share_of_savings": 2.0,
    }
    text = page_of(document).text
    assert "show no saving in money" in text
    assert "more than any saving found" in text
