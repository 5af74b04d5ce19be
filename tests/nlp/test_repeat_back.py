from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nlp.repeat_back import Verdict, amend, compare
from tests.nlp.particulars.hearing import concepts

FILES = sorted((Path(__file__).parents[1] / "traffic").glob("repeat-backs*.txt"))
CASES = [
    [cell.strip() for cell in line.split("|", 2)]
    for path in FILES
    for line in path.read_text("utf-8").splitlines()
    if line.strip() and not line.startswith("#")
]
ORDERS = sorted({order for _, order, _ in CASES})
WORDS = st.lists(st.sampled_from(sorted({word for order in ORDERS for word in order.split()})), max_size=12)


def judge(order, answer):
    return compare(concepts(order), concepts(answer), "Engine 2")


@pytest.mark.parametrize(("verdict", "order", "answer"), CASES)
def test_a_repeat_back_is_judged_as_labelled(verdict, order, answer):
    assert judge(order, answer).verdict == verdict


def test_an_order_said_back_word_for_word_is_right():
    assert [order for order in ORDERS if judge(order, f"copy, {order}").verdict is not Verdict.OK] == []


def test_a_bare_copy_is_never_a_repeat_back():
    assert [order for order in ORDERS if judge(order, "Engine 2 copies").verdict is not Verdict.MISSING] == []


@pytest.mark.parametrize(
    ("order", "answer", "ordered", "heard"),
    [
        ("line to the second floor", "line to Division 3", "second floor", "Division 3"),
        ("take a line to the rear", "line to side B", "rear", "side B"),
        ("do not vent the roof", "venting the roof", "do not vent the roof", "venting the roof"),
        ("pull a deuce and a half", "pulling the 1 3/4", "deuce and a half", "1 3/4"),
    ],
)
def test_a_wrong_one_names_the_two_things_that_differ(order, answer, ordered, heard):
    found = judge(order, answer)
    assert (found.ordered.words, found.heard.words) == (ordered, heard)


def test_a_missing_one_names_the_ban_that_was_left_out():
    found = judge("search the first floor and do not go in the basement", "searching the first floor")
    assert (found.verdict, found.ordered.words) == (Verdict.MISSING, "do not go in the basement")


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ("line to Delta", Verdict.OK),
        ("line to Charlie", Verdict.WRONG),
        ("line to Delta, in the basement", Verdict.WRONG),
    ],
)
def test_a_correction_replaces_only_what_it_contradicts(answer, verdict):
    order = concepts("take a line to the Charlie side, do not go in the basement")
    assert compare(amend(order, concepts("negative, make it the Delta side")), concepts(answer)).verdict is verdict


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.text(max_size=40) | WORDS.map(" ".join))
def test_no_words_contradict_themselves(text):
    assert judge(text, text).verdict is not Verdict.WRONG
