"""Runs words through the normaliser and the extractor, as the reader does."""

from nlp.normaliser import Normaliser
from nlp.particulars.extractor import Extractor
from nlp.reading import Act, ActKind
from nlp.vocabulary import Vocabulary

VOCABULARY = Vocabulary(activity_codes={"F1HSE": "house fire"})
NORMALISER, EXTRACTOR = Normaliser(VOCABULARY), Extractor(VOCABULARY)


def concepts(text):
    return EXTRACTOR.concepts(NORMALISER.words(text), text)


def act(kind, text, span=None):
    words = NORMALISER.words(text)
    if kind == ActKind.DESCRIPTION:
        return EXTRACTOR.description(words, text)
    return EXTRACTOR.enrich(Act(ActKind(kind), span or (0, len(text))), words, text)
