"""Read sentences and treebanks from files, folders and pipes."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from cascade.errors import CascadeWarning, InputError
from cascade.formats import conllu, jsonl, penn, plain, sinica, tct
from cascade.formats.detection import format_of, not_a_treebank
from cascade.formats.sources import Source, files_in, is_folder
from cascade.formats.text import Reading, Text
from cascade.options import check_choice
from cascade.sentence import Sentence

_TREE_READERS = {"penn": penn.read, "sinica": sinica.read, "tct": tct.read, "jsonl": jsonl.read}
TREEBANK_FORMATS = (*_TREE_READERS, "conllu")
INPUT_FORMATS = ("words", "tagged", "raw", *TREEBANK_FORMATS)

OnBad = Callable[[InputError], None] | None

# A pipe can be read only once, so one whose format was asked for waits here for its reader.
_opened_pipes: dict[str, Text] = {}


def read_sentences(
    sources: Iterable[Source],
    format: str | None = None,
    *,
    encoding: str | None = None,
    numbered: bool = False,
    on_bad: OnBad = None,
) -> Iterator[Sentence]:
    """Stream the parser's input. A blank line is a sentence without words, and "-" is stdin.

    Without a format, text is read as `words`, or as `conllu` if the file's name says so.
    With `on_bad`, a bad sentence's error is passed to it and a blank sentence takes its place.
    """
    check_choice("input format", format, INPUT_FORMATS)
    for source in _listed(sources):
        for file in files_in(source) if is_folder(source) else [source]:
            reading = _read_input(_open(file, encoding), format, numbered)
            yield from _handle_errors(reading, on_bad)


def read_treebank(
    sources: Iterable[Source],
    format: str | None = None,
    *,
    encoding: str | None = None,
    on_bad: OnBad = None,
    keep_blank: bool = False,
) -> Iterator[Sentence]:
    """Stream sentences with their trees or, from CoNLL-U, their arcs. Each file's format is detected.

    With `keep_blank`, the blank lines of a file of one tree a line, empty parses and sentences passed
    to `on_bad` stay as sentences without words, so that two files can be lined up.
    """
    check_choice("treebank format", format, TREEBANK_FORMATS)
    for source in _listed(sources):
        for text, name in _treebank_files(source, format, encoding, allow_blank=keep_blank):
            reading = conllu.read(text, need_arcs=True) if name == "conllu" else _TREE_READERS[name](text)
            for sentence in _handle_errors(reading, on_bad):
                if sentence.words or keep_blank:
                    yield sentence


def detect_format(source: Source, encoding: str | None = None) -> str:
    """The format of a treebank file, or of the first one in a folder. A pipe can still be read afterwards."""
    text, name = next(_treebank_files(source, None, encoding, allow_blank=False))
    if not (is_folder(source) or (str(source) != "-" and Path(source).is_file())):
        _opened_pipes[str(source)] = text
    return name


def _listed(sources: Iterable[Source]) -> Iterable[Source]:
    return [sources] if isinstance(sources, str | Path) else sources


def _open(source: Source, encoding: str | None) -> Text:
    return _opened_pipes.pop(str(source), None) or Text(source, encoding)


def _read_input(text: Text, format: str | None, numbered: bool) -> Reading:
    named_conllu = text.name.lower().removesuffix(".gz").endswith(".conllu")
    if format == "conllu" or (format is None and named_conllu):
        return conllu.read(text, need_arcs=False)
    if format in (None, "words"):
        return plain.read_words(text, numbered, trusted=format is not None)
    if format == "tagged":
        return plain.read_tagged(text, numbered)
    if format == "raw":
        return plain.read_raw(text, numbered)
    return _TREE_READERS[format](text)


def _treebank_files(
    source: Source, format: str | None, encoding: str | None, allow_blank: bool
) -> Iterator[tuple[Text, str]]:
    if is_folder(source):
        yield from _treebanks_in_folder(source, format, encoding)
        return
    text = _open(source, encoding)
    name = format or format_of(text)
    if name is None and allow_blank and text.preview() and not any(map(str.strip, text.preview())):
        name = "penn"
    if name is None:
        raise not_a_treebank(text)
    yield text, name


def _treebanks_in_folder(
    folder: Source, format: str | None, encoding: str | None
) -> Iterator[tuple[Text, str]]:
    """Treebanks come with READMEs and licences, so files that hold no trees are named and passed over."""
    files, passed_over = files_in(folder), []
    for file in files:
        text = Text(file, encoding)
        name = None if file.name.lower().startswith(("readme", "licen")) else format_of(text)
        if name and format in (None, name):
            yield text, name
        else:
            passed_over.append(file.name)
    if len(passed_over) == len(files):
        raise InputError(f"the folder has no {format or 'treebank'} files", "check its name", folder)
    if passed_over:
        names = ", ".join(passed_over[:5]) + ", …" * (len(passed_over) > 5)
        message = f"{folder}: no {format or 'treebank'} data in {len(passed_over)} of its files: {names}"
        warnings.warn(message, CascadeWarning, stacklevel=2)


def _handle_errors(reading: Reading, on_bad: OnBad) -> Iterator[Sentence]:
    for item in reading:
        if not isinstance(item, InputError):
            yield item
        elif on_bad is None:
            raise item
        else:
            on_bad(item)
            yield Sentence((), file=item.file, line=item.line)
