"""An incident in the writing: its truth so far, and the lines said."""

import random
from copy import deepcopy

from tests.simulator import speech
from tests.simulator.truth import Crew, Line, StandDown, Truth

DISPATCH = "Dispatch"
DIVISION = "Division 2"
_NUMBERS = ("zero", "one", "two", "three", "four", "five")
_NAMES = """Okafor Brennan Vasquez Lindqvist Tran Kowalski Haddad Pruitt Nakamura Delgado Whitaker Osei Moreau Castillo
Yoder Fitzgerald Abbott Ruiz Petrov Gallagher Singh Dombrowski Ellison Navarro Quigley Sutter Bianchi Chen Mbeki Harlan
Iverson Jablonski Keane Lombardi Mercer Novak Ortega Pappas Reyes Schultz"""
# Longer than an alert's interval, so that one which has stopped is noticed.
LONG_PAUSE = 25


class Scene:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.truth, self.lines = Truth(), []
        self.rit = self.supervisor = None
        self._names = _NAMES.split()
        self.rng.shuffle(self._names)
        self._pause = 0

    def chance(self, odds):
        return self.rng.random() < odds

    def pause(self, seconds):
        self._pause += seconds

    def add_crew(self, sign, heads):
        self.truth.crews[sign] = Crew(sign, tuple(self._names.pop() for _ in range(heads)))
        return self.truth.crews[sign]

    def under_supervisor(self):
        return [sign for sign, crew in self.truth.crews.items() if crew.supervisor]

    def say(self, event, speaker=None, *, reports=None, calls_roll=False, **slots):
        """Command speaks unless another is given. Change the truth first: the line keeps a copy of it."""
        self._add(event, speaker, self._words(event, speaker, slots), reports=reports, calls_roll=calls_roll)

    def stand_down(self, kind, event, make_true, speaker=None, subject=None, *, final=False, **slots):
        """`make_true` changes the truth to match. Unless `final`, the words may be taken back and said anew."""
        self.interrupt()
        before = deepcopy(self.truth)
        plain = event if event in speech.WORDINGS["plainly"] else kind
        stand_down = StandDown(kind, subject, speech.plainly(plain, **self._slots(speaker, slots)))
        make_true(self.truth)
        self._add(event, speaker, self._words(event, speaker, slots), stand_down=stand_down)
        if not final and f"edited {kind}" in speech.WORDINGS["events"] and self.chance(0.07):
            self.truth = before
            if self.chance(0.5):
                self._add(f"deleted {kind}", speaker, "", takes_back=True)
            else:
                self._add(f"edited {kind}", speaker, self._words(f"edited {kind}", speaker, slots), takes_back=True)
            self.pause(LONG_PAUSE)
            self.stand_down(kind, event, make_true, speaker, subject, final=True, **slots)

    def interrupt(self):
        """Now and then, traffic that changes nothing."""
        truth = self.truth
        free = [sign for sign in truth.crews if sign not in truth.unaccounted and sign != truth.command]
        if not self.chance(0.1):
            return
        if free and self.chance(0.7):
            self.say(self.rng.choice(("crew's other traffic", "cut off")), self.rng.choice(free))
        else:
            self.say("Dispatch's other traffic", DISPATCH)

    def _slots(self, speaker, given):
        crew = self.truth.crews.get(given.get("crew", speaker))
        slots = {"division": DIVISION, "crews": " and ".join(self.under_supervisor())}
        if crew:
            spell = str if self.chance(0.5) else _NUMBERS.__getitem__
            heads = len(crew.members)
            slots |= {"crew": crew.sign, "place": crew.place, "heads": spell(heads), "one_fewer": spell(heads - 1)}
        return slots | given

    def _words(self, event, speaker, slots):
        return speech.roughen(self.rng, speech.words(self.rng, event, **self._slots(speaker, slots)))

    def _add(self, event, speaker, text, **marks):
        after, self._pause = self._pause + self.rng.randint(3, 8), 0
        self.lines.append(Line(event, speaker or self.truth.command, text, after, deepcopy(self.truth), **marks))
