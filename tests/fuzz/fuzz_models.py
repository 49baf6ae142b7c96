"""Fuzz the model loader: `python tests/fuzz/fuzz_models.py -max_total_time=300` (pip install atheris).

A changed file almost never passes its checksum, so the changes are made behind it, to the header and the
arrays. A model must then be refused with ModelError, or parse.
"""

import copy
import sys
import warnings
from pathlib import Path

import atheris
import numpy as np

from cascade import ModelError
from cascade.compiled import checks
from cascade.crf import model as crf_model
from cascade.model import archive, loaded
from cascade.model.loaded import Model
from cascade.parser import Parser
from cascade.profile import schema

# Only the checks are instrumented: numba cannot compile an instrumented kernel.
for check in (
    archive._read_preamble,
    Model.__init__,
    loaded.TextModel.__init__,
    loaded._check_parts,
    crf_model.Crf.__init__,
    checks.checked,
    schema.decode,
):
    atheris.instrument_func(check)

PACKED = (Path(__file__).parents[1] / "model" / "format-2" / "phrases.model").read_bytes()
HEADER, ARRAYS = archive.unpack(PACKED)
VALUES = [
    None,
    True,
    -1,
    0,
    1,
    3,
    64,
    2**31,
    2**70,
    -0.5,
    1e30,
    "",
    " ",
    "TOP",
    "word",
    [],
    [[]],
    [0],
    [""],
    {},
    {"": 0},
]
WORDS = "虽然 天气 很 冷 ， 他 还 读 《 书 》 和 12 。".split()


def change_header(header, data):
    place = header
    while True:
        key = data.PickValueInList(list(place) if isinstance(place, dict) else list(range(len(place))))
        if not isinstance(place[key], dict | list) or not place[key] or data.ConsumeIntInRange(0, 5) == 5:
            break
        place = place[key]
    if data.ConsumeIntInRange(0, 7) == 7:
        del place[key]
    else:
        place[key] = copy.deepcopy(data.PickValueInList(VALUES))


def change_array(arrays, data):
    name = data.PickValueInList(sorted(arrays))
    array = arrays[name] = arrays[name].copy()
    cells = array.reshape(-1).view(np.uint8)
    if data.ConsumeIntInRange(0, 7) == 7 or not len(cells):
        arrays[name] = array[: data.ConsumeIntInRange(0, len(array))]
    else:
        start = data.ConsumeIntInRange(0, len(cells) - 1)
        cells[start : start + data.ConsumeIntInRange(1, 5000)] = data.ConsumeIntInRange(0, 255)


def try_model(seed):
    data = atheris.FuzzedDataProvider(seed)
    header, arrays = copy.deepcopy(HEADER), dict(ARRAYS)
    try:
        if data.ConsumeIntInRange(0, 9) == 9:
            cut = data.ConsumeIntInRange(0, 80)
            archive.unpack(PACKED[:cut] + data.ConsumeBytes(8) + PACKED[cut + 8 :])
        for _ in range(data.ConsumeIntInRange(1, 2)):
            change_header(header, data) if data.ConsumeBool() else change_array(arrays, data)
        parser = Parser(Model(header, arrays), {})
        words = parser.segment("他读书。")[0] + WORDS
    except ModelError:
        return
    strategy = data.PickValueInList(list(parser.strategies))
    assert parser.parse(words, strategy=strategy, roles=True, confidence=True).words() == words


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, try_model)
    atheris.Fuzz()
