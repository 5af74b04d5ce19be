"""`fireground parse`."""

import json
import sys
from dataclasses import asdict

from rich.console import Console

from bot.cli.lines import typed_lines
from bot.cli.options import JsonOption, ProfileOption
from bot.cli.screen import plain
from bot.profiles.loading import load_profile
from bot.wording.labels import label
from nlp.reader import Reader
from nlp.reading import Act, Reading


def parse(as_json: JsonOption = False, profile: ProfileOption = "default") -> None:
    """Show what is understood of each line of standard input. Each is read with no context.

    \b
    Try: echo "Command from E3, water on the fire" | fireground parse
    """
    reader, console = Reader(load_profile(profile).words), Console(highlight=False, soft_wrap=True)
    if sys.stdin.isatty():
        print("Type one transmission a line. Ctrl-D ends.", file=sys.stderr)
    for line in typed_lines():
        reading = reader.read(line)
        if as_json:
            print(json.dumps(_json(reading)), flush=True)
        else:
            _show(console, reading)


def _details(act: Act) -> dict[str, object]:
    return {name: value for name, value in asdict(act.details).items() if value not in (None, (), [])}


def _json(reading: Reading) -> dict[str, object]:
    acts = [
        {"kind": act.kind, "value": act.value, "span": act.span, "units": act.units, "details": _details(act)}
        for act in reading.acts
    ]
    refusal = {"error": reading.refusal} if reading.refusal else {}
    return {"text": reading.text, "sender": reading.sender, "receiver": reading.receiver, "acts": acts, **refusal}


def _show(console: Console, reading: Reading) -> None:
    console.print(plain(reading.text[:500], "bold"))
    if reading.sender or reading.receiver:
        console.print(plain(f"  from {reading.sender or '(not said)'} to {reading.receiver or '(not said)'}"))
    for act in reading.acts:
        meaning = label(act.kind) + (f": {label(act.value)}" if act.value else "")
        console.print(plain(f"  {meaning}", "cyan") + plain(f'  ← "{reading.words(act.span)[:200]}"'))
        details = {"units": ", ".join(act.units)} if act.units else {}
        if act.details.wanted:
            details["wanted"] = ", ".join(f"{wanted.count} {wanted.kind}" for wanted in act.details.wanted)
        for name, value in (_details(act) | details).items():
            console.print(
                plain(f"      {label(name)}: {', '.join(value) if isinstance(value, tuple) else value}", "dim")
            )
    for short in reading.unclear:
        console.print(plain(f'  "{short.words}" could be {" or ".join(short.candidates)}', "yellow"))
    if reading.refusal or not reading.acts:
        console.print(plain(f"  {reading.refusal or 'no act understood'}", "yellow"))
