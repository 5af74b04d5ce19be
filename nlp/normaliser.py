"""Turns typed or transcribed text into words in one spelling."""

from collections.abc import Collection

from nlp.call_signs import CallSigns
from nlp.data_files import entries, table
from nlp.mayday import MaydaySpeller
from nlp.numerals import in_digits
from nlp.scanner import Token, fold, scan
from nlp.spelling import Speller
from nlp.vocabulary import Vocabulary
from nlp.words import Word


class _Rewrites:
    """Replaces phrases, the longest first, never across punctuation."""

    def __init__(self) -> None:
        self.by_first_word: dict[str, list[tuple[list[str], list[str], str | None]]] = {}

    def add(self, phrase: list[str], replacement: list[str], unit: str | None = None) -> None:
        if phrase:
            choices = self.by_first_word.setdefault(phrase[0], [])
            choices.insert(0, (phrase, replacement, unit))
            choices.sort(key=lambda choice: -len(choice[0]))

    def apply(self, tokens: list[Token]) -> list[Token]:
        result: list[Token] = []
        resume = 0
        for at, token in enumerate(tokens):
            if at < resume:
                continue
            for phrase, replacement, unit in self.by_first_word.get(token.text, ()):
                found = tokens[at : at + len(phrase)]
                if [each.text for each in found] == phrase and not any(each.stop for each in found[:-1]):
                    result += [Token(text, token.start, found[-1].end, "", unit) for text in replacement]
                    if result:
                        result[-1].stop = found[-1].stop or result[-1].stop
                    resume = at + len(phrase)
                    break
            else:
                result.append(token)
        return result


class Normaliser:
    def __init__(self, vocabulary: Vocabulary, known: Collection[str] = ()) -> None:
        """`known` words are never taken for typos."""
        spelling = table("spelling")
        self.call_signs = CallSigns(vocabulary)
        self._mayday = MaydaySpeller()
        self._common, self._local = _Rewrites(), _Rewrites()
        for common, variants in spelling["spellings"].items():
            for variant in entries(variants):
                self._common.add(variant.split(), common.split())
        bare = spelling["apostrophes"]
        self._not_before_bare = frozenset(entries(bare["never_after"]))
        self._bare = {word: frozenset(entries(ahead)) for word, (_, ahead) in bare["words"].items()}
        for word, (full, _) in bare["words"].items():
            self._common.add([f"{word}'"], full.split())
        local = [*vocabulary.dispatch_names, *vocabulary.roster, *vocabulary.aliases, *vocabulary.synonyms]
        local += [phrase for phrases in vocabulary.phrases.values() for phrase in phrases]
        protected = {token.text for phrase in local for token in scan(fold(phrase))}
        self._speller = Speller(
            entries(spelling["mendable"]),
            {"mayday", *known, *protected, *self._common.by_first_word, *self.call_signs.kinds},
        )
        for word, common in vocabulary.synonyms.items():
            self._local.add(self.texts(word), self.texts(common))
        named = {name: name for name in vocabulary.roster if not any(map(str.isdecimal, name))}
        for alias, name in {**named, **vocabulary.aliases}.items():
            self._local.add(self.texts(alias), [name.lower()], name)

    def words(self, text: str) -> list[Word]:
        folded = fold(text)
        tokens = self._tokens(folded)
        if self._local.by_first_word:
            tokens = self._local.apply(tokens)
        words, clause = [], 0
        for token in self.call_signs.merge(tokens, folded):
            words.append(Word(token.text, token.start, token.end, clause, token.unit, token.stop))
            clause += bool(token.stop)
        return words

    def _tokens(self, folded: str) -> list[Token]:
        tokens = self._mayday.mend(scan(folded), folded)
        mend = self._speller.mend
        for token in tokens:
            token.text = mend(token.text)
        self._restore_apostrophes(tokens)
        return in_digits(self._common.apply(tokens))

    def _restore_apostrophes(self, tokens: list[Token]) -> None:
        """Reads "were" as "we're", and "fires" as "fire's", where the words around them allow nothing else."""
        for at, token in enumerate(tokens[:-1]):
            if token.text in self._bare and not token.stop and tokens[at + 1].text in self._bare[token.text]:
                before = tokens[at - 1].text if at and not tokens[at - 1].stop else ""
                if before not in self._not_before_bare:
                    token.text += "'"

    def texts(self, phrase: str) -> list[str]:
        return [token.text for token in self._tokens(fold(phrase))]
