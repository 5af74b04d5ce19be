"""Reads for a dispatch once the speaker is known: from Dispatch, a nature and a place are enough."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from nlp.acts import Trait, kinds
from nlp.grammar.line import Line, Word
from nlp.grammar.parts import word_list
from nlp.meaning.particulars.details import details_of
from nlp.meaning.particulars.passage import Passage
from nlp.meaning.resources import Resources
from nlp.reading import COMMAND, DISPATCH, Act, ActKind, Details, Reading, Wanted
from nlp.vocabulary import Vocabulary
from nlp.words.normaliser import Normaliser
from nlp.words.spelling import is_english
from nlp.words.stumbles import Stumbles

K = ActKind
_LONGEST = 600
# The words of a dispatch can look like these. With any other act in them, they are not one.
_LOOKALIKES, _BESIDE = kinds(Trait.IN_A_DISPATCH), kinds(Trait.BESIDE_A_DISPATCH)
_ASKING = frozenset({K.NEED, K.ORDER, K.QUESTION})
# A dispatch is a list. With one of these it is a sentence, which passes on news.
_NEWS = re.compile(r"\b(is|are|was|has|(?<!we )have|will|no|not|advised|update|hydrant|en route|on the way)\b")
_DESCRIBES = re.compile(r"\b(with no|no (?=exposure|injur|entrap)|not (?=breathing|conscious|alert))")
# With a house number, these bring a new call as a list does.
_NEW_CALL = re.compile(
    r"\b(you|callers?|neighbors?|residents?|passerby) (have|has|is|are)( got| reporting)?( like)? (?=an? )"
)
_YOU_HAVE = re.compile(r"(?i)(you|caller|neighbor)(['’](ve|s)| have| has)( got)?( like)? an? ")
_HEARSAY = re.compile(r"\b(reports|reporting|says|states|advises|advising|caller|neighbor)\b")
_OF_A_KNOWN_CALL = re.compile(
    r"\b(no|not|now|update|advised?|hydrant|en route|on the way|earlier|last|was|were|cancel\w*|disregard|cleared?|out|"
    r"closed|test\w*|calle?d? back|information|note|history|per|reset|controlled|permit|owner|keyholder)\b"
)
_BRINGS_A_CALL = re.compile(
    r"\b(callers?|calling|says|states|report\w*|for you|(we|you|i) (have|got|are getting)|there is an?|on fire)\b"
)
_THE_TROUBLE = re.compile(r"\b(the|this|that|your) (fire|smoke|accident|crash|patient|alarm|leak)\b")
_FOUND = re.compile(
    r"\b(c[ao]me (upon|up on|across)|flagged down|on[- ]view|(start|open|create) an? (new )?(incident|call))\b", re.I
)
_AFTER_AN_AGENCY = frozenset(("township", "city", "area", "county", "fire", "department", "district", "fd", "twp"))
_IN_A_LIST = frozenset(
    (
        "attention",
        "and",
        "with",
        "a",
        "an",
        "on",
        "automatic",
        "mutual",
        "aid",
        "from",
        "for",
        "the",
        "to",
        "central",
        "dispatch",
    )
)
_IS_SENT = frozenset({"due", "to", "is", "for", "you", "please"})
_STREET_KINDS = word_list("street_kinds")
_ORDINAL = re.compile(r"(\d)(?:st|nd|rd|th)")


class CallOuts:
    def __init__(self, vocabulary: Vocabulary, agencies: Collection[str], areas: Collection[str]) -> None:
        """`agencies` are all the names that the departments go by."""
        self._normaliser, self._natures = Normaliser(vocabulary), vocabulary.natures
        self._resources = Resources(self._normaliser.call_signs.kinds, agencies)
        self._stumbles = Stumbles(self._normaliser.call_signs.kinds)
        self._agencies = {
            name: [word.text for word in self._normaliser.words(name)]
            for name in sorted(agencies, key=len, reverse=True)
        }
        self._areas = [self._normaliser.texts(name) for name in (*agencies, *areas)]

    def reread(self, reading: Reading) -> Reading:
        act = reading.find(K.DISPATCH)
        other = any(each.kind not in _LOOKALIKES | _BESIDE for each in reading.acts) or reading.receiver == COMMAND
        asks = reading.receiver != COMMAND and all(
            each.kind in _LOOKALIKES | _BESIDE | _ASKING for each in reading.acts
        )
        if len(reading.text) > _LONGEST or reading.parts or (other and act is None and not asks):
            return reading
        words = self._stumbles.mend(self._normaliser.words(reading.text))
        words, later = self._without_later_departments(words, reading.text)
        if other and act is None and not later:
            return reading
        texts = [word.text for word in words]
        sent = texts.index("respond") if "respond" in texts else 0
        if not words:
            return reading
        toned = 0 if sent else self._toned(words, reading.text)
        # "Salem fire at 4 Elm Street" has no other word for what has happened.
        if toned and self._details(words[toned:], reading.text).nature:
            sent = toned
        elif toned and act is None and not self._details(words, reading.text).address:
            return reading
        # In "Salem Fire respond to a fall", all that comes before "respond" is who is sent.
        details = self._details(words[sent:], reading.text)
        if act and sent and not (details.nature and details.address):
            ahead = None if self._called(words[:sent], (), reading.text) else act.details
            details = replace(
                details,
                nature=details.nature or (ahead.nature if ahead else None),
                address=details.address or act.details.address,
            )
        if act is None and not self._is_a_dispatch(words, details, "respond" in texts, reading):
            return reading
        if details.nature and (opening := _YOU_HAVE.match(details.nature)):
            details = replace(details, nature=details.nature[opening.end() :])
        before = act.details if act else Details(level=_level(texts))
        if sent and not before.wanted:
            before = replace(before, wanted=self._resources.wanted(Line(words), 0, sent))
        details = replace(
            before,
            nature=details.nature,
            address=details.address,
            location=details.location or before.location,
            channel=details.channel or before.channel,
            code=details.code or before.code,
            wanted=(*self._called(words[:sent], before.wanted, reading.text), *later, *before.wanted),
        )
        # A code such as "E1CHP" opens like a call sign.
        spoken = (
            word for word in words if not (details.code and reading.text[word.start :].upper().startswith(details.code))
        )
        units = tuple(dict.fromkeys(word.unit for word in spoken if word.unit and (not act or word.unit in act.units)))
        dispatch = Act(K.DISPATCH, (words[0].start, words[-1].end), units=units, details=details)
        if act:
            return replace(reading, acts=tuple(dispatch if each is act else each for each in reading.acts))
        kept = [each for each in reading.acts if each.kind is K.DRILL or each.details.nature == "victim"]
        if texts[0] == "drill" and words[0].stop and not reading.has(K.DRILL):
            kept.append(Act(K.DRILL, (words[0].start, words[0].end), "declared"))
        return Reading(reading.text, acts=(dispatch, *kept), body=dispatch.span, claims=())

    def reread_a_units(self, reading: Reading) -> Reading:
        """A unit that tells Dispatch what it has come upon, and where, starts an incident and is at it."""
        cue = _FOUND.search(reading.text[:_LONGEST]) if reading.receiver == DISPATCH and not reading.parts else None
        if cue is None or any(act.kind not in _LOOKALIKES | _BESIDE for act in reading.acts):
            return reading
        words = [word for word in self._normaliser.words(reading.text[:_LONGEST]) if word.start >= cue.end()]
        details = self._details(words, reading.text) if words else Details()
        if not (details.nature and details.address):
            return reading
        details = replace(details, manner="found", level=_level([word.text for word in words]))
        acts = Act(K.DISPATCH, (cue.start(), words[-1].end), details=details), Act(K.STATUS, cue.span(), "on_scene")
        return replace(reading, acts=(*acts, *(act for act in reading.acts if act.kind in (*_BESIDE, K.SIZE_UP))))

    def _details(self, words: Sequence[Word], text: str) -> Details:
        return Details(**details_of(K.DISPATCH, (words[0].start, words[-1].end), Passage(words, text), self._natures))

    def _is_a_dispatch(self, words: Sequence[Word], details: Details, sent: bool, reading: Reading) -> bool:
        texts, text = [word.text for word in words], reading.text
        if reading.has(K.BULLETIN) and not (sent or (details.address or "")[:1].isdecimal()):
            return False
        opening = _opening(words, details, text)
        if (details.address or "")[:1].isdecimal():
            opening = _NEW_CALL.sub("", opening, count=1)
        hearsay = any(word.unit for word in words) and _HEARSAY.search(opening)
        if not sent and self._tells_of_a_call(words, details, reading):
            return True
        if not sent and ("?" in text or _NEWS.search(opening) or hearsay):
            return False
        in_an_area = any(_starts(texts, at, area) for area in self._areas for at in range(len(texts)))
        return bool(details.code or (details.nature and (details.address or in_an_area)))

    def _tells_of_a_call(self, words: Sequence[Word], details: Details, reading: Reading) -> bool:
        """A whole sentence brings a new call too, if it is for no unit and tells of trouble at a numbered address."""
        numbered = (details.address or "")[:1].isdecimal() and any(word.text in _STREET_KINDS for word in words)
        # A unit may be told that the call is its own, and nothing else.
        for_them = re.search(r"(?i)\b(call|alarm|run|one) for you\b", reading.text) is not None
        to_nobody = for_them or not (
            reading.receiver or reading.sender not in (None, DISPATCH) or any(word.unit for word in words)
        )
        if not (numbered and to_nobody) or "?" in reading.text:
            return False
        said = " ".join(word.text for word in words)
        if not _BRINGS_A_CALL.search(said) or _OF_A_KNOWN_CALL.search(said) or _THE_TROUBLE.search(said):
            return False
        cues = Passage(words, reading.text).cues("dispatches", range(len(words)))
        return any(cue.labels[0].value == "nature" for cue in cues)

    def _toned(self, words: Sequence[Word], text: str) -> int:
        """Where the list of departments that opens a dispatch ends: "Salem Fire and Scio with a tanker, ..."."""
        texts, at, end, line = [word.text for word in words], 0, 0, Line(words)
        while at < len(words):
            if found := self._agency_at(words, texts, at, text):
                at = end = found[1]
            elif (
                words[at].unit or texts[at] in _IN_A_LIST or (end and texts[at - 1] == "with" and texts[at].isdecimal())
            ):
                at += 1
            elif end and "with" in texts[at - 2 : at] and self._resources.names_any(line, at, at + 1):
                at = end = at + 1
            else:
                break
        return end if end < len(words) else 0

    def _without_later_departments(self, words: list[Word], text: str) -> tuple[list[Word], list[Wanted]]:
        """A department may be named anywhere, as in "this one is for Salem Fire", and its "Fire" is then no nature."""
        texts = [word.text for word in words]
        if any(word.unit for word in words) or "respond" in texts or self._toned(words, text):
            return words, []
        for at in range(1, len(words)):
            agency, after = self._agency_at(words, texts, at, text) or (None, at)
            if agency not in self._agencies or "Fire" not in text[words[at].start : words[after - 1].end]:
                continue
            if after == len(words) or words[after - 1].stop or texts[after] in _IS_SENT:
                return [*words[: at - 1], words[at - 1].with_stop(","), *words[after:]], [Wanted("", 1, agency)]
        return words, []

    def _agency_at(self, words: Sequence[Word], texts: Sequence[str], at: int, text: str) -> tuple[str, int] | None:
        """A department's name and where it ends. One that is not on the roster shows by its capitals or its title."""
        agency = next((name for name, spelt in self._agencies.items() if _starts(texts, at, spelt)), None)
        after = first = at + (len(self._agencies[agency]) if agency else 1)
        while after < len(texts) and texts[after] in _AFTER_AN_AGENCY and not words[after - 1].stop:
            after += 1
        if agency is None:
            title = text[words[first].start : words[after - 1].end] if after > first else ""
            named = title.lower().endswith(("fire department", "township fire", "area fire", "fd"))
            strange = title == "Fire" and not is_english(texts[at])
            if not (named or strange) or words[at].unit or not texts[at].isalpha() or texts[at] in _IN_A_LIST:
                return None
        elif texts[after : after + 1] and texts[after] in _STREET_KINDS and not words[after - 1].stop:
            return None
        return agency or texts[at].title(), after

    def _called(self, words: Sequence[Word], wanted: Sequence[Wanted], text: str) -> list[Wanted]:
        """The departments that are named with no unit and no kind of unit. What is wanted of them has no kind."""
        texts, called, at = [word.text for word in words], [], 0
        while at < len(texts):
            agency, at = self._agency_at(words, texts, at, text) or (None, at + 1)
            if agency is None:
                continue
            has_a_unit = at < len(words) and words[at].unit and not words[at - 1].stop
            if not has_a_unit and not any(agency.casefold() in (each.source or "").casefold() for each in wanted):
                called.append(Wanted("", 1, agency))
        return called


def _opening(words: Sequence[Word], details: Details, text: str) -> str:
    """The words up to the end of the clause by which the nature and the address have both been given."""
    given = max((text.find(part) + len(part) for part in (details.nature, details.address) if part), default=0)
    last = next((at for at, word in enumerate(words) if word.stop and word.end >= given), len(words))
    # What stands between the two describes the call: "grass fire, no exposures, 4 Elm Street".
    begun = min((text.find(part) for part in (details.nature, details.address) if part), default=0)
    stops = [at for at, word in enumerate(words[:last]) if word.stop and word.end > begun]
    listed = details.address is not None and text.find(details.address) > begun and len(stops) > 1
    kept = [*words[: stops[0] + 1], *words[stops[-1] + 1 : last + 1]] if listed else words[: last + 1]
    return _DESCRIBES.sub("", " ".join(word.text for word in kept))


def _starts(texts: Sequence[str], at: int, phrase: list[str]) -> bool:
    return bool(phrase) and texts[at : at + len(phrase)] == phrase


def _level(texts: Sequence[str]) -> int | None:
    for first, second in pairwise(texts):
        if second in ("alarm", "box", "assignment") and (ordinal := _ORDINAL.fullmatch(first)):
            return int(ordinal[1])
        if (first, second) in (("still", "alarm"), ("still", "assignment"), ("box", "alarm")):
            return int(first == "box")
    return None
