"""Bytes to sentences and back: one file a format, found through the table in `table.py`."""

from cascade.formats.dictionary import read_dictionary
from cascade.formats.reading import read_sentences, read_treebank
from cascade.formats.table import INPUT_FORMATS, OUTPUT_FORMATS, TREEBANK_FORMATS
from cascade.formats.writing import write_sentence

__all__ = [
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "TREEBANK_FORMATS",
    "read_dictionary",
    "read_sentences",
    "read_treebank",
    "write_sentence",
]
