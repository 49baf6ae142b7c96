import unicodedata
import zlib

import pytest

from cascade.transforms.characters import character_class, class_table, lower

# The planes that hold any letters, and the one with the tags and variation selectors.
CHARACTERS = [*map(chr, range(0x32400)), *map(chr, range(0xE0000, 0xE0200))]


def beside_sigmas():
    """Whether a sigma is final depends on whether its neighbours are cased, or ignored by case."""
    return " ".join(f"{c}Σ a{c}Σ" for c in CHARACTERS if not "\u3400" < c < "\u9fff" and c < "\U00020000")


def interpreters_class(character):
    category = unicodedata.category(character)
    if category == "Lo" and unicodedata.numeric(character, None) is not None:
        return "n"
    return {"Lu": "A", "Ll": "a", "Nd": "0"}.get(category, "x" if category[0] in "LM" else character)


@pytest.mark.skipif(unicodedata.unidata_version != "14.0.0", reason="needs Python 3.11")
def test_the_tables_are_those_of_python_3_11():
    assert list(map(character_class, CHARACTERS)) == list(map(interpreters_class, CHARACTERS))
    text = beside_sigmas() + " ΑΣ'Α ΑΣ' Σ ΑΣΣ"
    assert lower(text) == text.lower()


def test_the_results_are_the_same_on_every_interpreter():
    assert "".join(map(character_class, "Éß٣三两京ǅ,\U0001e4f1")) == "Aa0nxxx,\U0001e4f1"
    assert lower("İ\ua7cbΟΔΟΣ Ⅳ") == "i\u0307\ua7cbοδος ⅳ"
    assert zlib.crc32(lower("".join(CHARACTERS)).encode("utf-8", "surrogatepass")) == 3329594901


def test_the_kernels_table_agrees():
    table = class_table()
    assert table.shape == (0x110000,) and table.dtype == "uint8"
    assert [chr(table[ord(c)] or ord(c)) for c in CHARACTERS] == list(map(character_class, CHARACTERS))
