"""The manual's commands for a container must leave nothing for a parse to compile."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
# In a process of its own, since other tests have loaded kernels here.
SCRIPT = """
import gc, pathlib, sys
import cascade
from cascade.cli import run
from cascade.options import LAYERS
from numba.core.dispatcher import Dispatcher

def loaded():
    kernels = [thing for thing in gc.get_objects() if issubclass(type(thing), Dispatcher)]
    return {f"{kernel.py_func.__qualname__}{types}" for kernel in kernels for types in kernel.signatures}

folder, *commands = sys.argv[1:]
for command in commands:
    assert run([*command.split(), "--out", f"{folder}/out"]) == 0
warm = loaded()
words = "we ( 他 ) 说 , and the 1 mice 学习 。".split()
for model in ["zh", "zh-ctb", "en", *pathlib.Path("tests/model").glob("format-*/*.model")]:
    parser = cascade.load(model)
    choices = [{"strategy": name, "beam": beam} for name in parser.strategies for beam in (1, 4)]
    choices += [{"until": layer} for layer in LAYERS if "mnp" in parser.strategies]
    choices += [{"roles": True, "confidence": True}]
    for options in choices:
        trees = list(parser.parse_many([words, words[:1]], **options))
        parser.kbest(words, 3, trees[0].tags(), **options)
    parser.find_heads([parser.parse(words)])
print(bool(warm), *sorted(loaded() - warm), sep="\\n")
"""


def test_the_manuals_commands_cover_every_kernel_of_parsing(tmp_path):
    manual, commands = (ROOT / "docs/scaling.md").read_text(encoding="utf-8"), []
    for number, (text, command) in enumerate(re.findall(r'RUN echo "(.*)" \| cascade (.*)', manual)):
        (tmp_path / str(number)).write_text(text, encoding="utf-8")
        command = command.replace("old.model", "tests/model/format-1/phrases.model")
        commands.append(f"{command} {tmp_path / str(number)}")
    found = subprocess.check_output([sys.executable, "-c", SCRIPT, tmp_path, *commands], cwd=ROOT, text=True)
    assert found.splitlines() == ["True"]
