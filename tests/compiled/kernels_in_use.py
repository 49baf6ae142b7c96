"""Parses in every way with the bundled models, and prints the manifest of the kernels that this took.

A large model's own kernel is called directly, so that no encoder has to be downloaded.
"""

import gc
import tempfile
import warnings
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher

import cascade
from cascade.compiled import block_matmul, manifest
from cascade.formats import OUTPUT_FORMATS
from cascade.options import LAYERS
from cascade.pipeline import Style, parse_files

WORDS = "we ( 他 ) 说 , and the 1 mice 学习 。".split()


def use(parser, folder):
    (folder / "text").write_text("他说，我们（在《书》中）学习语法。The mice grew.", encoding="utf-8")
    for name in OUTPUT_FORMATS:
        parse_files(parser, [folder / "text"], folder / "out", input_format="raw", style=Style(name))
    choices = [{"strategy": name, "beam": beam} for name in parser.strategies for beam in (1, 4)]
    choices += [{"until": layer} for layer in LAYERS]
    for options in [*choices, {"roles": True, "confidence": True}]:
        trees = list(parser.parse_many([WORDS, WORDS[:1]], **options))
        parser.kbest(WORDS, 3, trees[0].tags(), **options)
    parser.find_heads([parser.parse(WORDS)])


if __name__ == "__main__":
    warnings.simplefilter("ignore", cascade.CascadeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for model in ("zh", "zh-ctb", "en", "en-ud"):
            use(cascade.load(model), Path(scratch))
    square = np.eye(64, dtype=np.float32)
    block_matmul.block_product(square, block_matmul.block_matrix(square), square.copy())
    kernels = [thing for thing in gc.get_objects() if issubclass(type(thing), Dispatcher)]
    used = [(k.py_func, types) for k in kernels if type(k).__name__ == "_Kernel" for types in k.signatures]
    print(*sorted(manifest.entry(*pair) for pair in used), sep="\n")
