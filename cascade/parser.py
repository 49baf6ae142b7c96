"""`load` and `Parser`: the Python interface to a trained model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from cascade.decoding import plain
from cascade.decoding.annotation import annotated
from cascade.decoding.decoder import Decoder
from cascade.decoding.steps import steps
from cascade.decoding.tagging import Tagging, as_sentence
from cascade.decoding.texts import checked_text, in_groups, note_gaps
from cascade.errors import InputError, ModelError
from cascade.model import archive
from cascade.model.loaded import Model
from cascade.options import MAX_BEAM, SPLITS, Options, check_choice, check_range
from cascade.profile import Profile
from cascade.sentence import Analysis, ScoredTree, Sentence, Step, batches
from cascade.stages.text.languages import LanguageWatch
from cascade.tree import ROOT, Tree
from cascade.validation import checked_sentences, checked_trees

if TYPE_CHECKING:
    from cascade.stages.text.splitter import Splitter

T = TypeVar("T")
Dictionary = Mapping[str, Sequence[str]]
_PLAIN = Options()


def load(
    model: str | Path | None = None,
    *,
    dictionary: str | Path | None = None,
    encoder: str | Path | None = None,
) -> Parser:
    """Open a model file, or a bundled model by its name, such as "zh", the default, "en" or "en-ud".

    `dictionary` is a file of words, which raw text is cut into, each perhaps with its tags.
    `encoder` is a folder with the pretrained encoder of a model that has one, instead of the hub's copy.
    """
    from cascade.formats import read_dictionary

    opened = open_model(model)
    if opened.encoder:
        opened.encoder.find(encoder)
    elif encoder is not None:
        raise InputError("this model uses no pretrained encoder", "leave out --encoder", model)
    tags = {tag for tag, _ in opened.inventory.tags}
    return Parser(opened, read_dictionary(dictionary, known_tags=tags) if dictionary else {})


def open_model(model: str | Path | None) -> Model:
    """The checked contents of a model file. Its encoder, if it has one, is not looked for yet."""
    path = archive.find_model(model)
    header, arrays = archive.read_model(path)
    try:
        return Model(header, arrays)
    except ModelError as error:
        raise ModelError(error.cause, error.remedy, path) from None


class Parser:
    """Comes from `cascade.load` or `cascade.train`. It can be shared by threads, and pickled.

    The keyword options of its methods are the fields of `cascade.Options`.
    """

    def __init__(self, model: Model, dictionary: Dictionary) -> None:
        self._model, self._dictionary = model, dictionary
        self._tagging = Tagging(model, dictionary)
        self._language = LanguageWatch(model.parts.entries, model.parts.unspaced)

    @property
    def profile(self) -> Profile:
        return self._model.profile

    @property
    def beam(self) -> int:
        return self._model.about.beam

    @property
    def strategy(self) -> str:
        return self._model.about.strategy

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies that the model was trained for."""
        return tuple(self._model.about.strategies)

    @property
    def has_morphology(self) -> bool:
        """Whether the model predicts lemmas or morphological features."""
        return self._model.morphology is not None

    def parse(self, words: Sequence[str], tags: Sequence[str] | None = None, **options: Any) -> Tree:
        """The best tree over these words. Given `tags`, it keeps them."""
        return self.kbest(words, 1, tags, **options)[0].tree

    def kbest(
        self, words: Sequence[str], k: int, tags: Sequence[str] | None = None, **options: Any
    ) -> list[ScoredTree]:
        """Up to `k` distinct trees with their log scores, best first."""
        is_plain = not options and tags is None and type(k) is int and k == 1
        chosen = (
            _PLAIN
            if is_plain
            else self._checked_options(options | {"kbest": k, "keep_tags": tags is not None})
        )
        batch = self._language.checked([as_sentence(words, tags)])
        return list(self._analyses(batch, chosen)[0].trees) or [ScoredTree(Tree(ROOT), 0.0)]

    def parse_many(self, sentences: Iterable[Sequence[str]], **options: Any) -> Iterator[Tree]:
        """A tree for each sentence, in order. Several times faster than `parse` on one after another."""
        chosen = self._checked_options(options)
        analyses = chain.from_iterable(self._analyses(batch, chosen) for batch in self._batches(sentences))
        return (analysis.trees[0].tree if analysis.trees else Tree(ROOT) for analysis in analyses)

    def annotate(self, sentences: Iterable[Sequence[str]], **options: Any) -> Iterator[Sentence]:
        """Like `parse_many`, but gives each as a `Sentence`, with its tags, arcs, lemmas and features too."""
        return self._parsed(chain.from_iterable(self._batches(sentences)), self._checked_options(options))

    def _checked_options(self, options: Mapping[str, Any]) -> Options:
        self.check(chosen := Options(**options))
        return chosen

    def _batches(self, sentences: Iterable[Sequence[str]]) -> Iterator[Sequence[Sentence]]:
        if isinstance(sentences, str | bytes):
            raise InputError("the sentences are one string", "give a list of sentences, each a list of words")
        return map(self._language.checked, batches(map(as_sentence, sentences)))

    def analyse(self, sentences: Sequence[Sentence], options: Options) -> list[Analysis]:
        """Parse one batch. A sentence without words gets no trees."""
        self.check(options)
        return self._analyses(checked_sentences(sentences, options.keep_tags), options)

    def _analyses(self, sentences: Sequence[Sentence], options: Options) -> list[Analysis]:
        """For sentences and options that need no checks."""
        filled = [sentence for sentence in sentences if sentence.words]
        analyses = iter(self._batch(filled, options).analyses() if filled else ())
        return [next(analyses) if sentence.words else Analysis(()) for sentence in sentences]

    def find_heads(self, trees: Iterable[Tree]) -> list[Tree]:
        """The same trees with the heads that the head finder chooses."""
        trees, found = checked_trees(trees), []
        sentences = (
            Sentence(tree.words(), tree.tags(), [leaf.subtag for leaf in tree.leaves()], tree)
            for tree in trees
            if tree.children
        )
        for group in batches(sentences):
            batch = Decoder(self._model, self._tagging, group, Options("flat", keep_tags=True), network=False)
            found += batch.with_heads([sentence.tree for sentence in group if sentence.tree])
        results = iter(found)
        return [next(results) if tree.children else tree for tree in trees]

    def steps(self, words: Sequence[str], tags: Sequence[str] | None = None, **options: Any) -> list[Step]:
        """How the best tree came about: tags, MNPs, frame, each level, and the graft."""
        tree = self.parse(words, tags, **options)
        return steps(tree, self.profile, framed=(options.get("strategy") or self.strategy) != "flat")

    def parse_text(self, text: str, *, split: str = "sentences", **options: Any) -> list[Sentence]:
        """The sentences of raw text, as `split` gives them, each with all that `annotate` gives."""
        return self._parsed_texts([checked_text(text)], split, self._checked_options(options))[0]

    def parse_texts(
        self, texts: Iterable[str], *, split: str = "sentences", **options: Any
    ) -> Iterator[list[Sentence]]:
        """What `parse_text` gives for each text, lazily and in order. Short texts share a batch."""
        chosen = self._checked_options(options)
        check_choice("way to split", split, SPLITS)
        if isinstance(texts, str | bytes):
            raise InputError("the texts are one string", "give a list of strings, or call parse_text")
        return self._parsed_groups(in_groups(texts), split, chosen)

    def _parsed_groups(
        self, groups: Iterable[list[str]], split: str, options: Options
    ) -> Iterator[list[Sentence]]:
        """A group with a bad text is parsed again one by one, so that all before that text are given."""
        done = 0
        for group in groups:
            try:
                yield from self._parsed_texts(list(map(checked_text, group)), split, options)
            except InputError:
                for number, text in enumerate(group, done + 1):
                    try:
                        yield from self._parsed_texts([checked_text(text)], split, options)
                    except InputError as error:
                        raise InputError(f"in text {number}, {error.cause}", error.remedy) from None
            done += len(group)

    def _parsed_texts(self, texts: Sequence[str], split: str, options: Options) -> list[list[Sentence]]:
        found = self._split([(text, 0) for text in texts], split, to_parse=True)
        parsed = self._parsed(self._language.checked(list(chain.from_iterable(found))), options)
        return [list(islice(parsed, len(sentences))) for sentences in found]

    def _parsed(self, sentences: Iterable[Sentence], options: Options) -> Iterator[Sentence]:
        """Sentences that need no checks, with their trees and columns."""
        for batch in batches(sentences):
            filled = [sentence for sentence in batch if sentence.words]
            analyses = self._batch(filled, options).analyses() if filled else ()
            parsed = iter(self._annotated(filled, [analysis.trees[0].tree for analysis in analyses], options))
            yield from (next(parsed) if s.words else s._replace(tree=Tree(ROOT)) for s in batch)

    def _annotated(
        self, sentences: Sequence[Sentence], trees: Sequence[Tree], options: Options
    ) -> list[Sentence]:
        return annotated(self._model, sentences, trees, options)

    def split(self, text: str, *, split: str = "sentences") -> list[Sentence]:
        """Raw text as sentences, each with its `words`, its own `text`, and the words' `offsets` in `text`.

        A line end closes a sentence, except with `split="paragraphs"`; with "lines", nothing else does.
        """
        return self._split([(checked_text(text), 0)], split)[0]

    def segment(self, text: str) -> list[list[str]]:
        """Raw text as sentences of words."""
        return [list(sentence.words) for sentence in self.split(text)]

    def _split(
        self, texts: Sequence[tuple[str, int]], split: str, to_parse: bool = False
    ) -> list[list[Sentence]]:
        """`split` for many texts at once, each with the offset at which it starts.

        With `to_parse`, a sentence that is far too long to parse is refused before it is cut into words.
        """
        check_choice("way to split", split, SPLITS)
        found = self._splitter(texts, split, to_parse)
        for (text, start), sentences in zip(texts, found, strict=True):
            note_gaps(sentences, text, start)
        return found

    @cached_property
    def _splitter(self) -> Splitter:
        return self._model.splitter(self._dictionary)

    def check(self, options: Options) -> None:
        """Raise ModelError if the model lacks a part that these options need."""
        if not isinstance(options, Options):
            raise InputError(f"the options are a {type(options).__name__}", "give a cascade.Options")
        for needed in (
            options.strategy,
            "mnp" if options.until == "mnps" and "mnp" not in self._model.crfs else None,
        ):
            if needed and needed not in self.strategies:
                remedy = f"train it with --strategy {needed} or vote; it has {', '.join(self.strategies)}"
                raise ModelError(f"this model lacks the parts for the strategy {needed}", remedy)

    def with_beam(self, beam: int) -> Parser:
        """The same parser with another default beam width."""
        check_range("beam", beam, MAX_BEAM, required=True)
        return Parser(self._model.changed({"beam": beam}), self._dictionary)

    def save(self, path: str | Path) -> None:
        archive.write_model(path, self._model.header, self._model.arrays)

    def _plain_brackets(
        self, sentences: Sequence[Sentence], options: Options
    ) -> list[tuple[str, bool]] | None:
        """The pipeline's short cut past `analyse` and the Penn writer; None if these options need those."""
        return self._plain(sentences, options, plain.brackets, ("\n", False))

    def _plain_columns(
        self, sentences: Sequence[Sentence], options: Options
    ) -> list[tuple[Sentence, bool]] | None:
        """Likewise for a dependency model's CoNLL-U: each sentence with its columns, but without a tree."""
        return self._plain(sentences, options, plain.columns, (Sentence(()), False))

    def _plain_parses(
        self, sentences: Sequence[Sentence], options: Options, *, spans: bool, morphology: bool
    ) -> list[plain.PlainParse | None] | None:
        """Likewise for the server. A sentence without words gets None."""
        return self._plain(
            sentences, options, partial(plain.parses, spans=spans, morphology=morphology), None
        )

    def _plain(
        self,
        sentences: Sequence[Sentence],
        options: Options,
        read: Callable[[Decoder], Sequence[T]],
        blank: T,
    ) -> list[T] | None:
        if not plain.suffices(options, self.strategy):
            return None
        filled = [sentence for sentence in sentences if sentence.words]
        results = iter(read(self._batch(filled, options)) if filled else ())
        return [next(results) if sentence.words else blank for sentence in sentences]

    def _batch(self, sentences: Sequence[Sentence], options: Options) -> Decoder:
        return Decoder(self._model, self._tagging, sentences, options)

    def __reduce__(self) -> tuple[Any, ...]:
        model = self._model
        return _unpickle, (
            model.header,
            model.arrays,
            self._dictionary,
            model.encoder and model.encoder.folder,
        )


def _unpickle(
    header: Mapping[str, Any], arrays: Mapping[str, Any], dictionary: Dictionary, folder: Path | None = None
) -> Parser:
    model = Model(header, arrays)
    if model.encoder:
        model.encoder.look_first_in(folder)
    return Parser(model, dictionary)
