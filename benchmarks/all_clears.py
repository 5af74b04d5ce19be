"""Scores lines of `situation | yes or no | words`: python -m benchmarks.all_clears FILE... [--misses]

Score a new file before anyone reads it. tests/situations.py has the situations.
"""

import argparse
from collections import Counter
from pathlib import Path

from tests.situations import SITUATIONS, load, play


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--misses", action="store_true", help="print each line that was got wrong")
    args = parser.parse_args()
    for path in args.files:
        counts: Counter[tuple[str, bool, str]] = Counter()
        for case in load(path):
            acted, asked = play(case)
            group = "stand-downs" if SITUATIONS[case.situation].stand_down else case.situation
            counts.update(
                [
                    (group, case.should_act, "all"),
                    (group, case.should_act, "acted" if acted else "asked" if asked else ""),
                ]
            )
            if args.misses and acted != case.should_act:
                print(f"{'FALSE' if acted else 'asked' if asked else 'missed'} {case.situation}: {case.words}")
        for group in dict.fromkeys(group for group, _, _ in counts):
            false, true = (
                f"{counts[group, label, 'acted']} of {counts[group, label, 'all']} taken, "
                f"{counts[group, label, 'asked']} asked about"
                for label in (False, True)
            )
            print(f"{path}: {group}: false ones {false}; true ones {true}")


if __name__ == "__main__":
    main()
