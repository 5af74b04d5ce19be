"""Decides whether a firefighter is in trouble. The word mayday says so unless a rule explains it otherwise."""

from nlp.classifier import sounds_like_trouble
from nlp.grammar import Hit, Rule
from nlp.line import SELF, UNIT, Line
from nlp.mayday import MAYDAY
from nlp.reading import Details

_EXPLANATIONS = frozenset({"mayday:cleared", "@no_mayday", "query:checklist"})
_DECLARED = {manner: Rule("mayday:declared", details=Details(manner=manner)) for manner in ("call", "relay", "answer")}
_SUSPECTED = {manner: Rule("distress", details=Details(manner=manner)) for manner in ("call", "relay")}
_TROUBLE = frozenset({"distress", "par:missing", "mayday:declared"})
_QUESTIONED = Rule("distress", details=Details(manner="question"))


def weigh_maydays(hits: list[Hit], line: Line) -> list[Hit]:
    """The hits, with one added for a mayday that is declared or asked about."""
    texts = line.texts
    said = [at for at, text in enumerate(texts) if text in (MAYDAY, "maydays")]
    if not said:
        return hits
    repeated = [at for at in said if texts[at + 1 : at + 2] == [MAYDAY]]
    explained = {
        at
        for hit in hits
        if hit.rule.name in _EXPLANATIONS or hit.rule.details.manner == "question"
        for at in range(hit.start, hit.end)
    }
    standing = repeated or [at for at in said if at not in explained]
    if not standing:
        return hits
    start, end = standing[0], standing[0] + 1
    while end < len(texts) and texts[end] == MAYDAY:
        end += 1
    signs = {hit.rule.name for hit in hits}
    if not repeated and "mayday:cleared" in signs and "@mayday_call" not in signs and "@still_open" not in signs:
        return hits
    if len(texts) == 1 and line.words[0].stop == "?":
        return [*hits, Hit(_QUESTIONED, start, end)]
    if "@mayday_answer" in signs:
        manner = "answer"
    elif repeated or "@mayday_call" in signs or "@mayday_relay" not in signs:
        manner = "call"
    else:
        manner = "relay"
    if repeated:
        hits = [hit for hit in hits if hit.rule.name != "mayday:cleared"]
    return [*hits, Hit(_DECLARED[manner], start, end)]


def weigh_trouble(hits: list[Hit], line: Line) -> list[Hit]:
    """The hits, with one added when no rule hears trouble and the classifier does."""
    signs = {hit.rule.name for hit in hits}
    if not signs.isdisjoint(_TROUBLE) or MAYDAY in line.texts:
        return hits
    clause = sounds_like_trouble(line, signs.union([hit.rule.kind for hit in hits]))
    if not clause:
        return hits
    own = "@speaker" in signs or {"he", "she", "him", "his", "her", "they", UNIT}.isdisjoint(line.texts)
    return [*hits, Hit(_SUSPECTED["call" if own and "@member" not in signs else "relay"], *clause)]


def crew_in_trouble(line: Line, hits: list[Hit]) -> tuple[str, ...]:
    """The unit that the words put beside the mayday or the trouble, if it is not the sender."""
    for hit in hits:
        if hit.rule.name == "@mayday_of" or (hit.rule.name == "distress" and hit.rule.details.manner == "relay"):
            named = [at for at in range(hit.start, hit.end) if line.texts[at] in (UNIT, SELF)]
            unit = line.words[named[0]].unit if named else None
            if unit and not unit.startswith("Division"):
                return (unit,)
    return ()
