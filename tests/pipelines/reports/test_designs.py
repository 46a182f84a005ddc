"""What the pages say of each design, and of the evidence."""

from meterproof.features.records import from_json
from meterproof.pipelines.records.report import ReportDocument
from meterproof.pipelines.reports import summarise


def test_a_switched_test_states_its_schedule_and_its_reach(document_of, page_of):
    document = document_of("switched")
    page, year = page_of(document), document["design_savings"]["switching"]["typical_year"]
    assert "Saving verified With the measure on" in page.text
    assert "11 pairs of blocks, each of 8 days" in page.sections["plan"]
    assert f"outside the tested weather {year['outside_share']:.0%}" in page.sections["weather"]
    assert "on 182 of them (100%)" in page.sections["compliance"]


def test_a_test_under_way_has_no_verdict_and_adds_nothing_to_the_portfolio(document_of, page_of):
    opening = page_of(document_of("running")).text
    assert "Test under way" in opening and "P90" not in opening
    summary = summarise(from_json(ReportDocument, document_of("running")))
    assert (summary.state, summary.savings) == ("running", None)


def test_losses_give_the_verdict_and_the_money_and_say_how_far_they_are_proved(document_of, page_of):
    document = document_of("losses")
    page, repair = page_of(document), document["network"]["repair"]["total"]
    assert round(document["savings"]) == round(repair["savings_kwh"])
    assert round(document["money"]["savings"]) == round(repair["money"])
    assert "proved in simulation alone" in page.text
    assert "Option B" in page.sections["plan"]
    assert "The two intervals overlap" in page.sections["cross_check"]


def test_an_unproved_saving_is_graded(document_of, page_of):
    document = document_of("bills")
    opening, share = page_of(document).text, document["verification"]["evidence"]["untouched_share"]
    assert f"Weather-adjusted use fell by {document['savings_fraction']:.0%}" in opening
    assert f"Of 100 untouched meters like this one, about {100 * share:.0f} would fall as far" in opening
    assert "P90" in opening
    assert document["stronger_designs"]["needs_daily_readings"]
    assert "a switched test may prove it, with daily readings in place of bills" in opening
    document["stronger_designs"] |= {"sites": 7, "switched_weeks": 12}
    opening = page_of(document).text
    assert "7 sites like this one would prove it" in opening and "a switched test of 12 weeks" in opening


def test_the_report_names_the_meters_of_its_own_kind(document_of, page_of):
    document = document_of("bills")
    own = document["verification"]["calibration"]["by_commodity"][document["site"]["commodity"]]
    assert f"{own['meters']} meters stand behind it" in page_of(document).text
