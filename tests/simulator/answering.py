"""Answers the bot's questions from the truth."""

import re

from tests.simulator import observing
from tests.simulator.scene import DISPATCH


class UnknownQuestion(Exception):
    """The simulator cannot tell what is being asked, and a guess might be a lie."""


def question_in(steps):
    asked = [
        reply
        for reply in observing.replies(steps, "reminder", "say_again")
        if {"Yes", "No"} <= {button.label for button in reply.buttons} or _asks_which(reply)
    ]
    return asked[-1] if asked else None


def answer(question, line):
    """The speaker and the words, or None when whoever is asked does not know."""
    truth, asked = line.truth, question.text.partition(",")[0]
    if asked == "Command" and truth.command not in truth.short:
        speaker = truth.command
    else:
        speaker = asked if asked in truth.crews or asked == DISPATCH else line.speaker
    if _asks_which(question):
        trouble = truth.troubles.get(line.stand_down.subject) if line.stand_down else None
        return (speaker, trouble.known_as) if trouble else None
    verdict = _is_so(_the_question(question.text), line, speaker)
    return None if verdict is None else (speaker, "yes" if verdict else "no")


def _asks_which(reply):
    return reply.kind == "say_again" and "which" in reply.text.lower() and "mayday" in reply.text.lower()


def _the_question(text):
    """Without the words that it quotes and the facts that lead up to it."""
    sentences = re.findall(r"[^.?]+\?", re.sub(r'"[^"]*"|“[^”]*”', "", text))
    return sentences[-1] if sentences else text


def _is_so(question, line, speaker):
    truth = line.truth

    def has(pattern):
        return re.search(rf"\b(?:{pattern})", question, re.IGNORECASE)

    signs = observing.signs_in(question, truth)
    # The call sign that the question opens with is its subject only if it has no other.
    signs = signs[1:] if len(signs) > 1 and question.startswith(signs[0]) else signs
    own = speaker != truth.command or has("your whole crew")
    signs = signs or ([speaker] if speaker in truth.crews and own else [])
    troubles = _troubles_meant(question, line, signs)
    if has(r"end\b|ended|terminat|incident over|close the incident"):
        return truth.over
    if has("drill"):
        return False
    if has("offensive"):
        return not truth.defensive
    if has("under control|fire out"):
        return truth.under_control
    if has("evacuat"):
        return truth.emergency
    if has("emergency traffic"):
        return not truth.emergency
    if has("acknowledg|answer|copy|heard"):
        return bool(troubles) and all(trouble.answered for trouble in troubles)
    if has("clear|safe|found"):
        return all(trouble.safe for trouble in troubles)
    if has("same"):
        return line.reports is None
    if has("new|another|second|different"):
        return line.reports is not None
    if has(r"PAR\b|accounted"):
        if not signs:
            return not truth.unaccounted
        # Nobody knows yet about a crew that has not finished counting, and "no" would say that it is short.
        return False if truth.short & set(signs) else None if truth.owed & set(signs) else True
    if has(r"out\b|outside|off the roof"):
        return not set(signs or [speaker]) & set(truth.inside)
    if has("inside"):
        return set(signs or [speaker]) <= set(truth.inside)
    if has("mayday|trouble|missing"):
        return any(not trouble.safe for trouble in troubles)
    raise UnknownQuestion(question)


def _troubles_meant(question, line, signs):
    truth = line.truth
    if people := observing.people_in(question, truth):
        return [truth.troubles[person] for person in people]
    spoken_of = truth.troubles.get(line.stand_down.subject) if line.stand_down else None
    if spoken_of and not re.search(r"\b(?:all|both|every)", question) and (not signs or spoken_of.crew in signs):
        return [spoken_of]
    current = [*truth.in_trouble, *([spoken_of] if spoken_of else [])]
    return [trouble for trouble in current if trouble.crew in signs] or current
