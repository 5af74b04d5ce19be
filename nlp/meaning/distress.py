"""Decides whether a firefighter is in trouble. The word mayday says so unless a rule explains it otherwise."""

from nlp.grammar.files import Source
from nlp.grammar.notation import SELF, UNIT
from nlp.grammar.rules import Hit, Rule
from nlp.meaning.classifier import ACTS, likely_acts
from nlp.meaning.linear import file_of
from nlp.meaning.search import Search
from nlp.words.spelling import MAYDAY

_THE_WORD = Source("the word mayday, which no rule explains")
_WEIGHTS = {name: Source(f"the classifier, nlp/data/{file_of(name)}") for name in ACTS}
_EXPLANATIONS = frozenset({"mayday:cleared", "query:checklist"})
_DECLARED = {how: Rule("mayday:declared", _THE_WORD, details={"manner": how}) for how in ("call", "relay", "answer")}
_SUSPECTED = {how: Rule("distress", _WEIGHTS["distress"], details={"manner": how}) for how in ("call", "relay")}
_RESCUE = Rule("distress", _WEIGHTS["distress"], details={"manner": "relay", "scope": "rescue"})
_LIKELY = {name: Rule(name, _WEIGHTS[name], details={"nature": "other"} if name == "hazard" else {}) for name in ACTS}
_COLLAPSE = Rule("hazard", _WEIGHTS["hazard"], details={"nature": "collapse"})
_QUESTIONED = Rule("distress", _THE_WORD, details={"manner": "question"})
_POSSIBLE = Rule(
    "possible_mayday", Source("words said over and over that sound like mayday"), details={"manner": "call"}
)
_TROUBLE = frozenset({"distress", "par:missing", "mayday:declared"})
_OTHERS = frozenset({"he", "she", "him", "his", "her", "they", UNIT})


def weigh_maydays(hits: list[Hit], search: Search) -> list[Hit]:
    """The hits, with one added for a mayday that is declared or asked about."""
    line, texts = search.line, search.line.texts
    if MAYDAY not in line.present and "maydays" not in line.present:
        return hits
    said = [at for at, text in enumerate(texts) if text in (MAYDAY, "maydays")]
    repeated = [at for at in said if texts[at + 1 : at + 2] == [MAYDAY]]
    explaining = [hit for hit in hits if hit.rule.name in _EXPLANATIONS or hit.rule.details.get("manner") == "question"]
    explained = {at for hit in explaining + search.sign("@no_mayday") for at in range(hit.start, hit.end)}
    standing = repeated or [at for at in said if at not in explained]
    if not standing:
        return hits
    start, end = standing[0], standing[0] + 1
    if all(line.words[at].guessed for at in said):
        return [*hits, Hit(_POSSIBLE, start, end)]
    while end < len(texts) and texts[end] == MAYDAY:
        end += 1
    cleared = any(hit.rule.name == "mayday:cleared" for hit in hits)
    if not repeated and cleared and not search.has_any(("@mayday_call", "@still_open")):
        return hits
    if len(texts) == 1 and line.stops[0] == "?":
        return [*hits, Hit(_QUESTIONED, start, end)]
    if search.has("@mayday_answer"):
        manner = "answer"
    elif repeated or search.has("@mayday_call") or not search.has("@mayday_relay"):
        manner = "call"
    else:
        manner = "relay"
    if repeated:
        hits = [hit for hit in hits if hit.rule.name != "mayday:cleared"]
    return [*hits, Hit(_DECLARED[manner], start, end)]


def with_likely_acts(hits: list[Hit], search: Search) -> list[Hit]:
    """The hits, with what the classifier hears and no rule does."""
    acts: set[str] = set()
    for hit in hits:
        acts.update((hit.rule.name, hit.rule.kind))
    if not acts.isdisjoint(_TROUBLE) or MAYDAY in search.line.present:
        return hits
    if not (likely := likely_acts(search, acts)):
        return hits
    if "distress" in likely:
        own = search.has("@speaker") or _OTHERS.isdisjoint(search.line.present)
        start, end = likely["distress"]
        if any(start <= hit.start < end for hit in search.sign("@rescuing")):
            return [*hits, Hit(_RESCUE, start, end)]
        return [*hits, Hit(_SUSPECTED["call" if own and not search.has("@member") else "relay"], start, end)]
    # No list holds all that can fall in, and a collapse brings a roll call.
    rules = _LIKELY | ({"hazard": _COLLAPSE} if "collapsed" in search.line.present else {})
    return hits + [Hit(rules[name], start, end) for name, (start, end) in likely.items()]


def crew_in_trouble(search: Search, hits: list[Hit]) -> tuple[str, ...]:
    """The unit that the words put beside the mayday or the trouble, if it is not the sender."""
    line = search.line
    relays = [hit for hit in hits if hit.rule.name == "distress" and hit.rule.details.get("manner") == "relay"]
    for hit in sorted(search.sign("@mayday_of") + relays, key=lambda hit: (hit.start, -hit.end)):
        named = [at for at in range(hit.start, hit.end) if line.texts[at] in (UNIT, SELF)]
        unit = line.words[named[0]].unit if named else None
        if unit and not unit.startswith("Division"):
            return (unit,)
    return ()
