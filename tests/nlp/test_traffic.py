"""The labelled traffic in tests/traffic."""

import pytest

from nlp.reader import Reader
from tests.nlp.cases import ALERTS, TRAFFIC, labels, lines, load, mistakes

READER = Reader()


@pytest.mark.parametrize("path", sorted(TRAFFIC.glob("*readings*.txt")), ids=lambda path: path.stem)
def test_every_transmission_is_read_as_labelled(path):
    cases = load(path)
    assert cases
    assert {case.words: wrong for case in cases if (wrong := mistakes(case, READER.read(case.words)))} == {}


@pytest.mark.parametrize("path", sorted(TRAFFIC.glob("*routine*.txt")), ids=lambda path: path.stem)
def test_routine_traffic_raises_no_alert(path):
    assert {line: found for line in lines(path) if (found := labels(READER.read(line)) & ALERTS)} == {}
