"""Time one way of parsing with whichever cascade this interpreter has, and print the seconds.

    timed.py file|fast|many|one MODEL TEXT WARM-UP OUT

The parser is freshly loaded, and has seen only the first sentences of WARM-UP. Only the public API is used.
"""

import sys
import time
from pathlib import Path

import cascade
from cascade.pipeline import Style, parse_files

way, model, text, warm_up, out = sys.argv[1:]
is_conllu = text.endswith(".conllu")
parser = cascade.load(model)


def prepare(path: Path):
    if way in ("file", "fast"):
        options = cascade.Options("flat", beam=1) if way == "fast" else cascade.Options()
        return lambda: parse_files(
            parser, [path], out, options=options, style=Style("conllu" if is_conllu else "penn")
        )
    sentences = [line.split() for line in path.read_text(encoding="utf-8").splitlines()]
    trees = parser.parse_many(sentences) if way == "many" else map(parser.parse, sentences[:300])
    return lambda: sum(1 for _ in trees)


separator, few = "\n\n" if is_conllu else "\n", Path(out + ".few" + Path(text).suffix)
few.write_text(
    separator.join([*Path(warm_up).read_text(encoding="utf-8").split(separator)[:200], ""]), encoding="utf-8"
)
prepare(few)()
work, started = prepare(Path(text)), time.perf_counter()
work()
print(time.perf_counter() - started)
