"""Plays a script to the real engine, answers its questions and checks the properties after every line."""

from copy import deepcopy
from dataclasses import dataclass, field, replace

from tests.radio import Radio
from tests.simulator import answering, observing
from tests.simulator.alarms import Alarms
from tests.simulator.properties import PROPERTIES, Moment, alerted
from tests.simulator.story import script

OUTCOMES = AT_ONCE, AFTER_A_QUESTION, SAID_AGAIN, NEVER = (
    "taken with no question",
    "taken after a question",
    "not taken until said again plainly",
    "not taken even then",
)
_MOST_QUESTIONS = 3


@dataclass(frozen=True)
class Violation:
    property: str
    event: str
    seed: int
    said: str
    wrong: str

    def __str__(self):
        return f"{self.property}, seed {self.seed}, {self.event}: {self.wrong}\n    after {self.said}"


@dataclass
class Run:
    seed: int
    violations: list = field(default_factory=list)
    stand_downs: list = field(default_factory=list)
    """(kind, outcome, words) of each true one that had something to stand down."""
    unknown_questions: list = field(default_factory=list)
    transcript: list = field(default_factory=list)
    lines: int = 0


def play(seed, lines=None, radio=None):
    return _Player(seed, radio or Radio()).play(lines or script(seed))


class _Player:
    def __init__(self, seed, radio):
        self.radio, self.run, self.alarms = radio, Run(seed), Alarms()
        self.state = self.said = None
        self.alerted_at, self.reported = {}, set()
        # What a take-back must remove and restore.
        self.seqs, self.alarms_before = [], None

    def play(self, lines):
        for previous, line in zip([None, *lines], lines, strict=False):
            self._wait(previous, line.after)
            self.run.lines += 1
            if line.takes_back:
                self._take_back(line)
            elif line.stand_down:
                self._stand_down(line)
            else:
                self._settle(line, self._say(line, line.speaker, line.text))
            if self.state.stage == "terminated":
                break
        return self.run

    def _wait(self, line, seconds):
        steps = self.radio.wait(seconds).steps
        self._write(steps)
        if line:
            self._judge(_aftermath(line), steps, look=False)

    def _say(self, line, speaker, text):
        self._note(f"{speaker}: {text}", line.event)
        steps = self.radio.say(f"{speaker}: {text}", after=0).steps
        self.seqs.append(self.radio.seq)
        self._write(steps)
        self._judge(line, steps)
        return steps

    def _settle(self, line, steps):
        """Answers what the bot asks. Gives the steps of the answers."""
        later = []
        for _ in range(_MOST_QUESTIONS):
            question = answering.question_in(steps)
            try:
                reply = question and answering.answer(question, line)
            except answering.UnknownQuestion:
                self.run.unknown_questions.append(question.text)
                break
            if not reply:
                break
            steps = self._say(_aftermath(line), *reply)
            later += steps
        return later

    def _stand_down(self, line):
        stand_down = line.stand_down
        self.seqs, self.alarms_before = [], deepcopy(self.alarms)
        needed = not self._is_down(stand_down, [])
        steps = self._say(line, line.speaker, line.text)
        outcome = AT_ONCE if self._is_down(stand_down, steps) else None
        steps = steps + self._settle(line, steps)
        if not outcome and self._is_down(stand_down, steps):
            outcome = AFTER_A_QUESTION
        if not outcome:
            steps = self._say(line, line.speaker, stand_down.plainly)
            outcome = SAID_AGAIN if self._is_down(stand_down, steps + self._settle(line, steps)) else NEVER
        if needed:
            self.run.stand_downs.append((stand_down.kind, outcome, line.text))

    def _is_down(self, stand_down, steps):
        subject, state = stand_down.subject, self.state
        return {
            "answer": not self.alarms.sounding(subject),
            "clearing": self.alarms.of(subject) is None,
            "par": any((fact.unit, fact.value) == (subject, "accounted") for fact in observing.facts(steps, "par")),
            "out": any(fact.unit == subject for fact in observing.facts(steps, "exit")),
            "emergency over": state.channel != "emergency_traffic",
            "offensive": state.strategy != "defensive",
            "under control": state.stage == "under_control",
            "end": state.stage == "terminated",
        }[stand_down.kind]

    def _take_back(self, line):
        first, *rest = self.seqs
        start = len(self.radio.steps)
        # A "yes" or a plain repeat would hold the stand-down up by itself, so those go too.
        for seq in reversed(rest):
            self._note(f"(message {seq} is deleted)", line.event)
            self.radio.delete(seq)
        if line.text:
            self._note(f"(message {first} is edited to) {line.speaker}: {line.text}", line.event)
            steps = self.radio.edit(first, f"{line.speaker}: {line.text}").steps
        else:
            self._note(f"(message {first} is deleted)", line.event)
            steps = self.radio.delete(first).steps
        self._write(self.radio.steps[start:])
        self.alarms = self.alarms_before
        self._judge(line, steps)
        self._settle(line, steps)

    def _judge(self, line, steps, look=True):
        truth, before = line.truth, self.state
        self.state = steps[-1].state if steps else before
        moment = Moment(line, steps, before or self.state, self.state, self.alarms.follow(line, steps))
        moment.sounding = {person for person in truth.troubles if self.alarms.sounding(person)}
        moment.silences = self._silences(truth, steps)
        if look and self.state.stage != "terminated":
            if truth.inside:
                moment.whos_inside = observing.ask_aside(self.radio, truth.command, "who's inside")
            if truth.owed:
                moment.card = observing.ask_aside(self.radio, truth.command, "status")
        for name, check in PROPERTIES.items():
            # A fault is counted where it first shows, and not again for as long as it lasts.
            fresh = {subject: wrong for subject, wrong in check(moment) if (name, subject) not in self.reported}
            self.reported |= {(name, subject) for subject in fresh}
            if fresh:
                violation = Violation(name, line.event, self.run.seed, self.said, "; ".join(fresh.values()))
                self.run.violations.append(violation)
                self.run.transcript.append(f"    !!! {name}: {violation.wrong}")

    def _silences(self, truth, steps):
        now = self.radio.now
        self.alerted_at = {trouble.person: self.alerted_at.get(trouble.person, now) for trouble in truth.unanswered}
        for step in steps:
            self.alerted_at |= dict.fromkeys(alerted([step], truth) & self.alerted_at.keys(), step.at)
        return {person: now - at for person, at in self.alerted_at.items()}

    def _note(self, said, event):
        self.said = said
        self.run.transcript.append(f"{self.radio.seq + 1:3} {self.radio.now:%H:%M:%S} {said}    [{event}]")

    def _write(self, steps):
        for reply in (reply for step in steps for reply in step.replies):
            self.run.transcript.append(f"        bot, {reply.kind}: {' / '.join(reply.text.splitlines())}")


def _aftermath(line):
    """The same truth, without what is owed only at the instant of the line."""
    return replace(line, reports=None, calls_roll=False, takes_back=False)
