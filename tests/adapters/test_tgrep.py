"""The manual's example of searching parsed text."""

import re
from pathlib import Path

import pytest
from nltk.tgrep import tgrep_nodes
from nltk.tree import ParentedTree

# NLTK calls pyparsing by its old names.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

MANUAL = (Path(__file__).parents[2] / "docs" / "ecosystem.md").read_text(encoding="utf-8")
SECTION = MANUAL.split("### Searching for a construction")[1].split("\n## ")[0]


def test_the_example_prints_what_it_says(capsys):
    code = re.search(r"```python\n(.*?)```", SECTION, re.DOTALL)[1]
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", code)


def test_the_patterns_find_what_they_say():
    tree = ParentedTree.fromstring(
        "(S (NP (NP (NNS Mice)) (PP (IN with) (NP (NNS tails)))) (VP (VBD were) (VP (VBN weighed))))"
    )
    patterns = [pattern.replace(r"\|", "|") for pattern in re.findall(r"^\| `(.*?)` ", SECTION, re.MULTILINE)]
    found = [[" ".join(node.leaves()) for node in next(tgrep_nodes(p, [tree]))] for p in patterns]
    assert found == [["Mice with tails"], ["Mice with tails"], ["were weighed"]]
