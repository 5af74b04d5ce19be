"""Measures the reader's speed, growth with length and memory: python -m benchmarks.reading [--messages N]"""

import argparse
import resource
import time
from collections.abc import Callable, Iterable, Sequence

import spacy

from nlp.reader import LONGEST, Reader
from nlp.vocabulary import Vocabulary
from tests.nlp.cases import TRAFFIC, load

_ROUNDS = 5


def seconds(work: Callable[[str], object], texts: Iterable[str]) -> float:
    """Processor time, which other work on the machine does not inflate as it does the clock's."""
    start = time.process_time()
    for text in texts:
        work(text)
    return time.process_time() - start


def speed(reader: Reader, texts: Sequence[str]) -> None:
    for name, work in (("reader", reader.read), ("spaCy's bare tokenizer", spacy.blank("en").tokenizer)):
        best = min(seconds(work, texts) for _ in range(_ROUNDS))
        print(f"{name}: {len(texts) / best:,.0f} transmissions a second (best of {_ROUNDS} passes over {len(texts):,})")


def growth(reader: Reader, texts: Sequence[str]) -> None:
    fillers = {
        "traffic": " ".join(texts[::20]),
        "call signs": "Engine 2 and ",
        "mayday": "mayday is not ",
        "no spaces": "a1-",
    }
    for name, filler in fillers.items():
        text = filler * (LONGEST // len(filler) + 1)
        times = (
            f"{min(seconds(reader.read, [text[:size]]) for _ in range(_ROUNDS)) * 1000:.0f} ms"
            for size in (LONGEST // 4, LONGEST // 2, LONGEST)
        )
        print(f"a quarter, a half and all of {LONGEST:,} characters, {name}: {', '.join(times)}")


def memory(reader: Reader, texts: Sequence[str], count: int) -> None:
    for number in range(1, count + 1):
        novel = "".join(chr(ord("a") + int(digit)) for digit in str(number))
        reader.read(f"{texts[number % len(texts)]} at {number} zq{novel} street, Engine {number % 9999}")
        if number % max(count // 5, 1) == 0:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"peak memory after {number:,} distinct messages: {peak:.0f} MB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--messages", type=int, default=20_000, help="distinct messages for the memory run")
    arguments = parser.parse_args()
    texts = [case.words for path in sorted(TRAFFIC.glob("readings*.txt")) for case in load(path)]
    # A department's own phrase, so that the spaCy matcher is part of what is measured.
    reader = Reader(Vocabulary(phrases={"benchmark:knockdown": ("put the wet stuff on the fire",)}))
    speed(reader, texts)
    memory(reader, texts, arguments.messages)
    growth(reader, texts)


if __name__ == "__main__":
    main()
