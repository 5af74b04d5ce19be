"""Picks an event's words, and roughens them as hurried people do."""

import re
import tomllib
from pathlib import Path

WORDINGS = tomllib.loads(Path(__file__).with_name("wordings.toml").read_text(encoding="utf-8"))

_SHORT_FORMS = (
    (r"\bEngine (\d)", r"E\1"),
    (r"\bEngine (\d)", r"Eng \1"),
    (r"\bLadder (\d)", r"L\1"),
    (r"\bfirefighter\b", "FF"),
    (r"\bsecond floor\b", "2nd floor"),
    (r"\bfirst floor\b", "1st flr"),
    (r"\bbuilding\b", "bldg"),
    (r"\bwith\b", "w/"),
    (r"\bfrom Command\b", "from IC"),
)


def words(rng, event, **slots):
    hails = {name: rng.choice(forms).format(crew=slots.get("crew")) for name, forms in WORDINGS["hails"].items()}
    return rng.choice(WORDINGS["events"][event]).format(**hails, **slots)


def plainly(event, **slots):
    return WORDINGS["plainly"][event].format(**slots)


def roughen(rng, text):
    if rng.random() < 0.3:
        for pattern, short in rng.sample(_SHORT_FORMS, 4):
            text = re.sub(pattern, short, text)
    if rng.random() < 0.08:
        text = text.replace(", ", ", uh, ", 1)
    if rng.random() < 0.25:
        # Question marks and cut-offs stay: without them some doubts would read as flat lies.
        text = re.sub(r"[,']", "", text)
    case = rng.random()
    return text.lower() if case < 0.3 else text.upper() if case < 0.34 else text
