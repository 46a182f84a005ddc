"""A status costs a reading only where it clearly says that the reading is bad."""

import pytest

from meterproof.features.errors import InputError


def marked(word, value=0, heading="Status", others="OK"):
    return f"date;kWh;{heading}\n2024-01-15;5;{others}\n2024-01-16;{value};{word}\n2024-01-17;4;{others}\n"


@pytest.mark.parametrize(
    "heading",
    [
        "Read status",
        "Interval status",
        "Status description",
        "Validation result",
        "Statut du relevé",
        "Status der Messung",
    ],
)
def test_headings_of_a_readings_status(read, heading):
    assert read(marked("Invalid", heading=heading)).values == [5, None, 4]


@pytest.mark.parametrize(
    "word",
    [
        *("nicht gültig", "Non valide", "Niet geldig", "Ikke gyldig", "Ei kelvollinen", "Не достоверно"),
        *("Donnée manquante", "No disponible", "Данные отсутствуют", "Nicht verwendbar", "Wert fehlt"),
        *("Недостоверные данные", "Ugyldig værdi", "Ongeldige meting", "Unavailable", "Not OK", "Fault F01"),
        *("Hay un error", "Missing, not estimated", "Error, not corrected", "Fehler: 12", "Dato no válido"),
    ],
)
def test_words_for_a_bad_reading(read, word):
    assert read(marked(word, 3)).values == [5, None, 4]


@pytest.mark.parametrize(
    "word",
    [
        *("Error-free", "Error corrected", "Error: none", "Fehlerkorrigiert", "Forwarded", "Fehler: 0"),
        *("Kein Fehler", "Sans erreur", "Geen storing", "Ошибки отсутствуют", "Not validated", "Not missing"),
    ],
)
def test_words_that_only_look_bad(read, word):
    result = read(marked(word, 3))
    assert (result.values, result.codes) == ([5, 3, 4], {})


@pytest.mark.parametrize(
    ("word", "code"),
    [("Missing, estimated", "estimated_reading"), ("Manual (comms failure)", "status_unclear")],
)
def test_a_value_that_came_another_way_is_kept_unless_it_is_zero(read, word, code):
    result = read(marked(word, 3))
    assert (result.values, list(result.codes)) == ([5, 3, 4], [code])
    assert read(marked(word, 0)).values == [5, None, 4]


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        (marked("Gap"), True),
        (marked("7", others="1"), True),
        (marked("Invalid", heading="Telemetry status"), True),
        (marked("Gap", 3), False),
        (marked("Actual", others="Estimated"), False),
        (marked("Off", heading="Pump status"), False),
    ],
)
def test_an_unknown_word_that_comes_with_zeros(read, text, warns):
    result = read(text)
    assert (None in result.values, "status_with_zeros" in result.codes) == (False, warns)


def test_one_word_on_every_row(read):
    result = read(marked("Disconnected", 3, "Meter status", "Disconnected"))
    assert (result.values, "status_unclear" in result.codes) == ([5, 3, 4], True)
    with pytest.raises(InputError, match=r"'Status' marks every reading as invalid.*--status-column"):
        read(marked("Invalid", 3, others="Invalid"))


def test_the_user_overrules_a_status(read):
    assert read(marked("Invalid", 3), status_column="none").values == [5, 3, 4]
    assert read(marked("Invalid", 3, "Flagge"), status_column="Flagge").values == [5, None, 4]
    with pytest.raises(InputError, match="Correct `status_column`"):
        read(marked("Invalid"), status_column="Flagge")
