"""The catalogues against each other, and against the codes that the source raises."""

import ast
import re
import shutil
import string
from pathlib import Path

import pytest

from meterproof.features.notices import Notice
from meterproof.models.baselines import terms
from meterproof.models.forecasting import KINDS
from meterproof.models.savings import MODELS
from meterproof.models.savings.fitting.corrections import CORRECTIONS
from meterproof.pipelines import audits
from meterproof.pipelines.languages import CATALOGUES, languages
from meterproof.pipelines.reports.equations import term_text
from meterproof.pipelines.reports.wording import Language, catalogue

ROOT = Path(__file__).resolve().parents[3]
# Calls whose first string is a code.
RAISERS = {"Notice", "Notice.at", "RefusedError", "Decision", "Finding"}
TRANSLATIONS = [code for code in languages() if code != "en"]
# English falls back on the code or its description in these.
OPEN_TABLES = {"notices", "check_names", "units", "currencies", "corrections"}


def fields_of(sentence):
    return {name: form for _, name, form, _ in string.Formatter().parse(sentence) if name}


def value_names(node, function):
    """Keywords and dictionary keys in an expression, and in what the variables in it were last given."""
    names = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Dict):
            names |= {key.value for key in part.keys if isinstance(key, ast.Constant)}
        elif isinstance(part, ast.keyword) and part.arg not in (None, "values"):
            names |= set() if ast.unparse(part) == "level='info'" else {part.arg}
        elif isinstance(part, ast.Name):
            given = [
                each
                for each in ast.walk(function)
                if isinstance(each, ast.Assign | ast.AnnAssign)
                and each.lineno < node.lineno
                and part.id in re.findall(r"\w+", ast.unparse(each).partition(" = ")[0])
                and any(isinstance(inner, ast.Dict) for inner in ast.walk(each))
            ]
            if given:
                names |= value_names(max(given, key=lambda each: each.lineno).value, function)
    return names


def raised(callers):
    """Each code that these callers are given as a literal, with the names of its values."""
    files = [file for folder in ("features", "models", "pipelines") for file in (ROOT / folder).rglob("*.py")]
    for file in files:
        source = file.read_text(encoding="utf-8")
        if not any(f"{name}(" in source for name in callers):
            continue
        for function in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)):
            for call in ast.walk(function):
                if isinstance(call, ast.Call) and ast.unparse(call.func) in callers:
                    texts = [each.value for each in call.args if isinstance(each, ast.Constant)]
                    if code := next((text for text in texts if isinstance(text, str)), None):
                        yield code, value_names(call, function)


@pytest.fixture(scope="module")
def notices():
    # Why a baseline model won is a plain dictionary.
    reasons = {"model_named": {"model"}, "model_best_alone": {"model", "cvrmse"}}
    return [*raised(RAISERS), *reasons.items(), ("models_blended", {"models", "cvrmse", "blend_cvrmse"})]


@pytest.mark.parametrize("language", TRANSLATIONS)
def test_every_notice_is_translated_and_no_sentence_is_left_over(language, notices):
    codes = {code for code, _ in notices}
    assert len(codes) > 100
    assert codes == set(catalogue(language)["notices"])
    assert set(catalogue("en")["notices"]) <= codes


@pytest.mark.parametrize("language", languages())
def test_no_sentence_names_a_value_that_its_notice_lacks(language, notices):
    sentences = catalogue(language)["notices"]
    lacking = [
        (code, fields_of(sentences.get(code, "")).keys() - names - {"message"}) for code, names in notices
    ]
    assert [(code, names) for code, names in lacking if names] == []


@pytest.mark.parametrize("language", languages())
def test_every_notice_can_be_said(language):
    for code, sentence in catalogue(language)["notices"].items():
        values = {
            name: "2024-01-15" if form == "date" or form.startswith("@") else 3
            for name, form in fields_of(sentence).items()
        }
        assert Language(language).notice({"code": code, "message": "", "values": values}), code


def test_every_correction_is_in_the_changelog_and_those_of_a_fit_are_in_russian():
    changelog = (ROOT / "CHANGELOG.md").read_text()
    assert [code for code in CORRECTIONS if f"`{code}`" not in changelog] == []
    assert set(catalogue("ru")["corrections"]) <= set(CORRECTIONS)


def test_every_check_and_model_has_a_name():
    assert {code for code, _ in raised({"Check"})} == set(catalogue("ru")["check_names"])
    assert {*MODELS, *KINDS} <= set(catalogue("en")["models"])


def test_every_kind_of_term_can_be_written():
    values = {"in": [7, 8, 9, 31], "outside": [152, 243]}
    parts = [{"op": op, "column": "hour_of_week", "value": values.get(op, -1.5)} for op in terms._WORDING]
    text = term_text({"parts": parts}, Language("ru"))
    assert "max(час недели + 1,5; 0)" in text
    assert "[час недели: 7–9, 31] × [час недели: вне 152–243]" in text


@pytest.mark.parametrize("translation", TRANSLATIONS)
def test_each_language_has_the_same_sentences_with_the_same_values(translation):
    def shape(language):
        return {
            (table, key): set(fields_of(text)) if isinstance(text, str) and table != "forms" else None
            for table, texts in catalogue(language).items()
            if table not in OPEN_TABLES
            for key, text in texts.items()
        }

    assert shape(translation) == shape("en")


@pytest.mark.parametrize("translation", TRANSLATIONS)
def test_each_language_has_the_same_figures_in_its_tables(translation):
    def figures(language):
        return {
            (table, key): [(fields_of(heading), fields_of(cell)) for heading, cell in cells]
            for table, texts in catalogue(language).items()
            for key, cells in texts.items()
            if key.endswith("cells")
        }

    assert {table for table, _ in figures("en")} == set(audits.KINDS)
    assert figures(translation) == figures("en")


# The made-up language is Russian in Armenian letters, so any Russian that no catalogue gave would show.
RUSSIAN_LETTERS = "абвгдеёжзийклмнопрстуфхцчшщъыьэюя"
ARMENIAN_LETTERS = "".join(map(chr, range(0x561, 0x582)))
ARMENIAN = str.maketrans(
    RUSSIAN_LETTERS + RUSSIAN_LETTERS.upper(), ARMENIAN_LETTERS + ARMENIAN_LETTERS.upper()
)


@pytest.fixture
def third_language(tmp_path, monkeypatch):
    folder = shutil.copytree(CATALOGUES, tmp_path / "wording")
    for module in ("languages", "reports.wording"):
        monkeypatch.setattr(f"meterproof.pipelines.{module}.CATALOGUES", folder)
    for part in ("", "-notices"):
        assert "xx" not in languages()
        russian = (folder / f"ru{part}.toml").read_text(encoding="utf-8")
        (folder / f"xx{part}.toml").write_text(russian.translate(ARMENIAN), encoding="utf-8")
    assert "xx" in languages()


@pytest.mark.parametrize("audit", audits.KINDS)
def test_two_new_files_give_an_audit_in_a_third_language(audit, third_language, cli, tmp_path):
    path, outputs = tmp_path / "a.toml", {}
    cli("audit", audit, path, "--example")
    example = path.read_text(encoding="utf-8")
    for language in ("ru", "xx"):
        path.write_text(f'language = "{language}"\n{example}', encoding="utf-8")
        code, out, error = cli("audit", audit, path, "--out", tmp_path)
        assert code == 0
        page = (tmp_path / "a.html").read_text(encoding="utf-8")
        outputs[language] = out + error + page[page.index("<body>") :]
    assert outputs["xx"] == outputs["ru"].translate(ARMENIAN) != outputs["ru"]


def test_two_new_files_give_a_report_in_a_third_language(third_language, document_of, page_of):
    russian, third = (page_of(document_of("verified", language)).sections for language in ("ru", "xx"))
    assert third == {anchor: text.translate(ARMENIAN) for anchor, text in russian.items()} != russian


def test_every_key_that_the_source_spells_out_is_in_the_catalogue():
    tables = catalogue("en")
    files = [file for folder in ("reports", "audits") for file in (ROOT / "pipelines" / folder).rglob("*.py")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    keys = [
        (table, key) for table, key in re.findall(r'["\']([a-z_]+)\.(\w+)["\']', source) if table in tables
    ]
    assert len(keys) > 150
    assert [(table, key) for table, key in keys if key not in tables[table]] == []


def test_a_notice_is_said_from_its_values_or_else_in_english():
    say, step = Language("ru"), Notice("step_detected", "Use stepped.", values={"size": -0.163}).to_dict()
    assert say.notice(step).startswith("Потребление скачком изменилось на −16\u00a0% от базового.")
    assert say.notice(step | {"code": "from_a_later_version"}) == "Use stepped."
    assert say.notice(step | {"values": {}}) == "Use stepped."
    assert say.notice(Notice(**step)) == say.notice(step)


def test_nouns_agree_with_their_numbers():
    counts = (1, 2, 5, 11, 12, 21, 104, 4.5)
    russian, english = (
        [Language(code).count(n, "year").split()[-1] for n in counts] for code in ("ru", "en")
    )
    assert russian == ["год", "года", "лет", "лет", "лет", "год", "года", "года"]
    assert english == ["year", *["years"] * 7]


def test_a_users_factor_is_not_taken_for_a_built_in_column():
    assert Language("ru", ["holiday"]).column("factor:holiday") == "holiday"
    assert Language("ru").column("holiday") == "праздничный день"


def test_the_inputs_of_fuzzy_rules_are_defined_in_words():
    say = Language("en", own_columns=["flour"])
    assert say.column("daily_cos_2 × factor:flour") == "cos(2π × 2 × hour of the day / 24) × flour"
    assert say.column("lag_1d") == "temperature of the last day, less the outdoor temperature"
