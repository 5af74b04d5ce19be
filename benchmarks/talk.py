"""Counts what the bot says on large incidents, beside an earlier commit: `python -m benchmarks.talk [COMMIT]`.

The incidents are model-written. Alerts are left out of the count: nobody in a transcript presses their button, so they
repeat for hours. It exits with 1 if a target is missed.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from itertools import product
from pathlib import Path

from benchmarks.commits import ROOT, checked_out

INCIDENTS = sorted(Path(__file__).with_name("incidents").glob("*.txt"))
ALERTS = ("mayday_alert", "distress_alert")
KEPT = (*ALERTS, "emergency_traffic", "par_call", "par_result")
"""None of these may go to make the figure."""


def replies(tree: Path, incident: Path, profile: str, seat: str) -> list[dict[str, str]]:
    command = [sys.executable, "-c", "from bot.cli.app import main; main()", "replay", str(incident), "--json"]
    # With -c the working folder comes first on the path, so each tree runs its own code.
    done = subprocess.run([*command, "--profile", profile, "--seat", seat], cwd=tree, capture_output=True, check=True)
    return [reply for line in done.stdout.splitlines() for reply in json.loads(line)["replies"]]


def words(said: list[dict[str, str]]) -> int:
    return sum(any(map(str.isalnum, word)) for reply in said for word in reply["text"].split())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="107d4fa")
    parser.add_argument("--profile", default="washtenaw")
    parser.add_argument("--incident", type=Path, action="append", help="a transcript to count in place of these")
    arguments = parser.parse_args()
    missed = False
    with checked_out(arguments.commit) as earlier:
        for incident, seat in product(map(Path.resolve, arguments.incident or INCIDENTS), ("dispatch", "monitor")):
            then, now = (replies(tree, incident, arguments.profile, seat) for tree in (earlier, ROOT))
            before, after = (Counter(reply["kind"] for reply in said) for said in (then, now))
            short = [kind for kind in KEPT if after[kind] < before[kind]]
            then, now = ([reply for reply in said if reply["kind"] not in ALERTS] for said in (then, now))
            short += ["words"] * (words(now) > words(then) / 2)
            short += ["messages"] * (seat == "monitor" and len(now) > len(then) / 2)
            verdict = f"MISSED: {', '.join(short)}" if short else "ok"
            counts = f"{len(now)} replies (was {len(then)}), {words(now)} words (was {words(then)})"
            print(f"{incident.stem}, {seat}: {counts}: {verdict}")
            missed = missed or bool(short)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
