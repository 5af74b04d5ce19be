"""Times `fireground review` on a 2,000-line incident, as a whole command. The target is 5 s."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from pathlib import Path
from statistics import median

LINES, RUNS, TARGET_SECONDS = 2000, 5, 5.0
UNITS = [f"{kind} {number}" for kind in ("Engine", "Ladder") for number in range(1, 9)]
TASKS = ("take a line to", "do a primary search on", "check for extension on", "overhaul", "start salvage on")
FLOORS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh")
SIDES = ("Alpha", "Bravo", "Charlie", "Delta")


def traffic() -> Iterator[tuple[str, str]]:
    """Orders, repeat-backs and reports that differ from one another, so that no cache flatters the result."""
    yield "Dispatch", f"{', '.join(UNITS)}, Battalion 1, respond to a building fire at 70 Mill Street"
    for unit in UNITS:
        yield unit, f"{unit} responding"
    yield "Battalion 1", "Dispatch from Battalion 1, on scene, fire showing, working fire, offensive, I am Mill Command"
    for turn in count():
        unit, task = UNITS[turn % len(UNITS)], TASKS[turn % len(TASKS)]
        place = f"the {FLOORS[turn % len(FLOORS)]} floor, {SIDES[turn // 3 % len(SIDES)]} side, room {100 + turn}"
        yield "Battalion 1", f"{unit} from Command, {task} {place}"
        yield unit, "Copy" if turn % 9 == 0 else f"{unit} copies, {task} {place}"
        yield "Battalion 1", f"{unit} from Command, CAN report"
        yield unit, f"Command from {unit}, heavy smoke on {place}, pulling ceilings, need another crew"
        yield "Battalion 1", f"Command copies, heavy smoke in room {100 + turn}"
        if turn % 100 == 50:
            yield unit, f"Mayday mayday, {unit}, trapped on {place}"
            yield "Battalion 1", f"{unit}, Command copies your mayday"
            yield "Battalion 1", "Command to all units, the mayday is cleared"


def main() -> int:
    start = datetime(2026, 3, 4, 9, tzinfo=UTC)
    lines = [
        f"{start + timedelta(seconds=8 * index):%H:%M:%S} {speaker}: {words}\n"
        for index, (speaker, words) in enumerate(islice(traffic(), LINES))
    ]
    with tempfile.TemporaryDirectory() as folder:
        source, report = Path(folder, "incident.txt"), Path(folder, "review.html")
        source.write_text("".join(lines), encoding="utf-8")
        command = [str(Path(sys.executable).with_name("fireground")), "review", str(source), "-o", str(report)]
        took = []
        for _ in range(RUNS):
            began = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            took.append(time.perf_counter() - began)
        size = report.stat().st_size
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"{LINES:,} lines to a {size / 1e6:.1f} MB report, start-up included, {RUNS} runs")
    print(f"median {median(took):.2f} s, slowest {max(took):.2f} s (target {TARGET_SECONDS:.0f} s)")
    print(f"processor time {(used.ru_utime + used.ru_stime) / RUNS:.2f} s a run")
    return 0 if median(took) < TARGET_SECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
