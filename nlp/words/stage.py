"""The pipeline's tokenizer, and its `words` component."""

from collections.abc import Collection

from spacy.tokens import Doc
from spacy.vocab import Vocab

from nlp.context import Context, Findings, findings
from nlp.grammar.line import Word
from nlp.grammar.parts import word_list
from nlp.vocabulary import Vocabulary
from nlp.words.misheard import MisheardUnits, MisheardWords
from nlp.words.names import Agencies, Names
from nlp.words.normaliser import Normaliser
from nlp.words.scanner import fold
from nlp.words.stumbles import Stumbles

_OTHER = "…"
_LINKS = ("to", "from", "calling")


class Tokenizer:
    """A `Doc` has one token for each normalised word."""

    def __init__(self, vocab: Vocab, normaliser: Normaliser, known: Collection[str]) -> None:
        self._vocab, self._normaliser = vocab, normaliser
        self._known, self._other = {word: vocab.strings.add(word) for word in known}, vocab[_OTHER].orth

    def __call__(self, text: str) -> Doc:
        return self.doc(Context(text))

    def doc(self, context: Context) -> Doc:
        folded = fold(context.text)
        spelt, known, other = self._normaliser.tokens(folded), self._known, self._other
        # spaCy keeps every word that it is shown, so those that mean nothing to the grammar are all shown as one.
        hashes = [known.get(word.text, other) for word in spelt]
        doc = Doc(self._vocab, hashes)  # type: ignore[arg-type]  # The stubs know only strings.
        Findings(context, folded, spelt).attach(doc)
        return doc


class WordsStage:
    def __init__(self, vocabulary: Vocabulary, normaliser: Normaliser, names: Names, agencies: Agencies) -> None:
        self._call_signs, self._agencies = normaliser.call_signs, agencies
        self._key_words = MisheardWords(
            [" ".join(normaliser.texts(name)) for name in vocabulary.dispatch_names], names.is_known
        )
        self._units = MisheardUnits(self._call_signs.kinds, vocabulary.roster, names.is_known)
        self._stumbles = Stumbles(self._call_signs.kinds)
        self.patterns = self._units.patterns

    def __call__(self, doc: Doc) -> Doc:
        found = findings(doc)
        context = found.context
        words = self._call_signs.merge(found.spelt, found.folded, context.on_incident)
        for town in context.towns:
            words = _with_dispatch(words, town.split())
        # Call signs are merged first, because they mark the slots in which a key word is expected.
        words = self._key_words.mend(words)
        if mended := self._units.mend(words, context.on_incident):
            # A call sign that was not there before may show what the words after it were.
            words = self._key_words.mend(self._call_signs.merge(mended, found.folded, context.on_incident))
        found.words = self._agencies.merge(self._stumbles.mend(words), context.on_incident)
        return doc


def _with_dispatch(words: list[Word], town: list[str]) -> list[Word]:
    """Puts "dispatch" for a town's name where it stands as a party does, and not in an address."""
    texts, size = [word.text for word in words], len(town)
    for at in [at for at in range(len(words)) if texts[at] == town[0] and texts[at : at + size] == town][:8][::-1]:
        last, follows = words[at + size - 1], words[at + size] if at + size < len(words) else None
        opens = (
            not at
            or words[at - 1].stop in (".", "?")
            or (texts[at - 1] in _LINKS and (words[at - 2].unit or texts[at - 2] == "command"))
        )
        stands = last.stop or not follows or follows.unit or follows.text in (*_LINKS, "answering")
        if opens and stands and not (follows and follows.text in word_list("street_kinds")):
            words = [*words[:at], Word("dispatch", words[at].start, last.end, last.stop), *words[at + size :]]
    return words
