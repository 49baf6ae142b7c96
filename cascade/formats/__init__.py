"""Bytes to sentences and back: one file a format, reader beside writer."""

from cascade.formats.dictionary import read_dictionary
from cascade.formats.reading import (
    INPUT_FORMATS,
    TREEBANK_FORMATS,
    detect_format,
    read_sentences,
    read_treebank,
)
from cascade.formats.writing import OUTPUT_FORMATS, write_sentence

__all__ = [
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "TREEBANK_FORMATS",
    "detect_format",
    "read_dictionary",
    "read_sentences",
    "read_treebank",
    "write_sentence",
]
