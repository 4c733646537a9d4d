import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cisafety.notation.format_numbers import RoundedDown, RoundedUp, everyday, spoken
from cisafety.notation.names import Spellings
from cisafety.notation.parse_numbers import number_text, parse_number

COMMA, POINT = frozenset(","), frozenset(".")


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "0,05": 0.05,
        "5 %": 0.05,
        "40,3%": 0.403,
        "1,2E-4": 1.2e-4,
        "1,2·10⁻⁴": 1.2e-4,
        "3 x 10^2": 300,
        "1 200": 1200,
        "1\u202f200,5": 1200.5,
        "1,200.5": 1200.5,
        "1.200,5": 1200.5,
        "1,200,000": 1.2e6,
        "0,403": 0.403,
        "1.036": 1.036,
        "1/63": 1 / 63,
        "−2": -2,
        "１２": 12,
        ",5": 0.5,
    }.items(),
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1/0",
        "1/2/3",
        "1 2",
        "1 1/2",
        "1½",
        "10²",
        "1_0",
        "1,2,3",
        "1-2",
        "5 years",
        "1,200",
    ],
)
def test_what_is_not_a_number(text):
    with pytest.raises(ValueError, match="type "):
        parse_number(text)


def test_doubtful_marks_follow_the_file():
    assert parse_number("1,200", COMMA) == parse_number("1.200", POINT) == 1.2
    for text, marks in (("1.200", COMMA), ("1,200", POINT), ("1,200", COMMA | POINT)):
        with pytest.raises(ValueError, match="could mean"):
            parse_number(text, marks)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back(value):
    text = number_text(value)
    assert (
        parse_number(text)
        == parse_number(text, COMMA)
        == parse_number(text.replace(".", ","))
        == value
    )


@settings(max_examples=1500)
@given(st.one_of(st.text(), st.text("0123456789 ,.eE+-/%x^⁻²")))
def test_any_text_is_a_finite_number_or_refused(text):
    with contextlib.suppress(ValueError):
        value = parse_number(text)
        assert math.isfinite(value)
        assert value == float(text)  # where Python reads it too, they agree


@settings(max_examples=300)
@given(
    st.lists(st.from_regex(r"[a-zą0-9]{1,3}( [a-z])?", fullmatch=True), unique=True),
    st.sampled_from([",", " ; ", "\n", ",\r\n", ";;"]),
    st.sampled_from([" ", "_", "\u00a0", "  "]),
)
def test_lists(names, separator, space):
    typed = separator.join(name.upper().replace(" ", space) for name in names)
    assert Spellings(names).many(typed) == names


@given(st.text())
def test_any_text_splits_into_clean_names(text):
    assert all(name == name.strip() and "," not in name for name in Spellings([]).many(text))


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (0.2145, "years", "11 weeks"),
        (0.706, "years", "8.5 months"),
        (0.001, "years", "8.8 hours"),
        (87_600, "hours", "10 years"),
        (7.3, "years", ""),
        (0.2, "runs", ""),
        (0, "years", ""),
    ],
)
def test_times_in_everyday_units(value, unit, words):
    assert everyday(value, unit) == words


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (2.56899, "2.568 years", "2.569 years"),
        (0.2052, "10 weeks (0.2052 years)", "11 weeks (0.2052 years)"),
        (0.5, "6 months (0.5 years)", "6 months (0.5 years)"),
        (12345.6, "12,340 years", "12,350 years"),
    ],
)
def test_a_limit_is_rounded_to_its_safe_side(value, down, up):
    assert (spoken(RoundedDown(value), "years"), spoken(RoundedUp(value), "years")) == (down, up)
