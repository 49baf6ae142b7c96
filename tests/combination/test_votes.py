import itertools
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cascade.combination import arc_rates, bracket_rates, vote_arcs, vote_brackets
from cascade.combination.spanning import best_heads
from cascade.errors import InputError
from cascade.options import MAX_WORDS
from cascade.sentence import Arc
from cascade.tree import Tree

methods = st.sampled_from(["standardized", "corrected"])


def tree(text):
    """`(NP a *b:role)`: a bare name is a word tagged `x`, a star marks a head, a colon gives a role."""
    stack = [("TOP", [])]
    for token in [*re.findall(r"\*?\([^\s()]+|\)|[^\s()]+", text), ")"]:
        if "(" in token:
            stack.append((token.replace("(", ""), []))
            continue
        name, children = stack.pop() if token == ")" else (token, None)
        label, _, role = name.lstrip("*").partition(":")
        if children is None:
            word, _, tag = label.partition("/")
            node = Tree(tag or "x", word=word, role=role or None)
        else:
            heads = [place for place, (_, is_head) in enumerate(children) if is_head]
            node = Tree(label, [child for child, _ in children], heads=heads, role=role or None)
        if stack:
            stack[-1][1].append((node, name.startswith("*")))
    return node


def vote(*texts, **options):
    return vote_brackets([tree(text) for text in texts], **options)


def arcs(text):
    return [Arc(int(head), relation) for head, relation in re.findall(r"(\d+)(\w+)", text)]


def is_tree(heads):
    def reaches_root(word):
        for _ in heads:
            word = heads[word - 1] if word else 0
        return word == 0

    return heads.count(0) == 1 and all(reaches_root(word) for word in range(1, len(heads) + 1))


@st.composite
def trees(draw, length):
    nodes = [Tree(draw(st.sampled_from("xy")), word=f"w{place}") for place in range(length)]
    for _ in range(draw(st.integers(0, length + 2))):
        start = draw(st.integers(0, len(nodes) - 1))
        end = draw(st.integers(start + 1, len(nodes)))
        head = draw(st.integers(0, end - start - 1))
        nodes[start:end] = [Tree(draw(st.sampled_from("ABC")), nodes[start:end], heads=[head])]
    return Tree("TOP", nodes, heads=[0])


def brackets(parse):
    return {(phrase.label, start, end) for start, end, phrase in parse.spans()}


def test_the_majority_builds_a_tree_that_no_member_has():
    members = "(S (A a b) c d e f)", "(S (A a b) c d (C e f))", "(S a b (B c d) (C e f))"
    assert vote(*members) == tree("(S (A a b) c d (C e f))")
    assert vote(members[0], "(S a b c d (C e f))", "(S (A a b) (B c d) (C e f))") == tree(members[1])


def test_a_tie_goes_to_the_earlier_member():
    left, right = "(S (A a b/p) c)", "(S a (B b/q c))"
    assert vote(left, right) == tree(left)
    assert vote(right, left, left, right) == tree(right)


def test_rates_decide_label_by_label():
    rates = [{"": 0.5, "A": 0.9, "B": 0.1}, {"": 0.6}]
    assert vote("(S (A a b) (B c d))", "(S a b c d)", rates=rates) == tree("(S (A a b) c d)")


def test_members_who_differ_on_a_label_still_agree_on_the_extent():
    assert vote("(S a b c)", "(S (A a b) c)", "(S (B a b) c)") == tree("(S (A a b) c)")


def test_the_corrected_vote_holds_contradiction_against_a_phrase_but_not_silence():
    offered, crossing, silent = "(S (A a b) c)", "(S a (B b c))", "(S a b c)"
    assert vote(*[offered] * 3, crossing, crossing) == tree(offered)
    assert vote(*[offered] * 3, crossing, crossing, method="corrected") == tree(silent)
    assert vote(*[offered] * 3, silent, silent, method="corrected") == tree(offered)


def test_unary_chains_keep_the_order_that_most_members_give():
    assert vote("(B (A a b))", "(A (B a b))", "(A (B a b))") == tree("(A (B a b))")
    assert vote("(A a b)", "(A (B a b))", "(B a b)") == tree("(A (B a b))")


def test_tags_are_voted():
    assert vote("(S a/p b/p)", "(S a/q b/p)", "(S a/q b/q)").tags() == ["q", "p"]


def test_heads_follow_their_words_and_roles_stay_where_they_fit():
    flat = "(S a:agent b:time *c:Head)"
    nested = "(S a:theme *(V:Head b:manner *c:Head))"
    assert vote(flat, nested, nested) == tree("(S a:agent *(V b:manner *c:Head))")


def test_heads_come_from_a_member_that_has_them():
    assert vote("(S a b)", "*(S a *b)") == tree("*(S a *b)")


def test_an_empty_parse_abstains():
    assert vote("", "", "(S (A a b) c)") == tree("(S (A a b) c)")
    assert vote("", "") == Tree("TOP")
    assert vote_arcs([[], arcs("2a 0root")]) == arcs("2a 0root")


@given(st.integers(1, 7).flatmap(lambda n: st.lists(trees(n), min_size=1, max_size=5)), methods, st.data())
def test_any_vote_is_a_headed_tree_of_offered_phrases(members, method, data):
    table = st.dictionaries(st.sampled_from(["", "A", "B", "C"]), st.floats(0, 1))
    result = vote_brackets(members, [data.draw(table) for _ in members], method)
    assert result.words() == members[0].words()
    assert brackets(result) <= set.union(*map(brackets, members))
    assert {b[1:] for b in set.intersection(*map(brackets, members))} <= {b[1:] for b in brackets(result)}
    assert all(phrase.head_leaf() for phrase in [result, *result.phrases()])


@given(st.integers(1, 7).flatmap(trees), methods)
def test_members_who_agree_get_their_tree_back(member, method):
    assert vote_brackets([member] * 3, method=method) == member


def test_depth_is_no_limit():
    deep = Tree("x", word="w")
    for _ in range(MAX_WORDS - 1):
        deep = Tree("A", [Tree("x", word="w"), deep])
    assert vote_brackets([Tree("TOP", [deep])] * 2) == Tree("TOP", [deep])
    ring = [Arc(word % MAX_WORDS + 1, "a") for word in range(1, MAX_WORDS + 1)]
    chain = [Arc(word, "b") for word in range(MAX_WORDS)]
    assert [arc.head for arc in vote_arcs([ring, ring, chain])] == [0, *range(3, MAX_WORDS + 1), 1]


def test_arcs_vote_on_the_head_and_then_on_the_relation():
    members = [arcs("3a 0root 2c"), arcs("2b 0root 2d"), arcs("2e 0root 2d")]
    assert vote_arcs(members) == arcs("2b 0root 2d")
    assert vote_arcs(members, [{"": 0.5}, {"": 0.5}, {"": 0.5, "e": 0.6}]) == arcs("2e 0root 2d")


def test_the_corrected_vote_doubts_an_arc_whose_relation_is_disputed():
    members = [arcs("2a 0root 2c"), arcs("2b 0root 2c"), arcs("3d 0root 2c"), arcs("3d 0root 2c")]
    assert vote_arcs(members)[0] == Arc(2, "a")
    assert vote_arcs(members, method="corrected")[0] == Arc(3, "d")


def test_a_second_root_hangs_from_the_first():
    assert vote_arcs([arcs("0root 0root")]) == arcs("0root 1dep")


@given(st.integers(1, 7), methods, st.data())
def test_any_arcs_give_one_tree(length, method, data):
    parse = st.lists(st.builds(Arc, st.integers(0, length), st.just("a")), min_size=length, max_size=length)
    members = data.draw(st.lists(parse, min_size=1, max_size=4))
    assert is_tree([arc.head for arc in vote_arcs(members, method=method)])


@given(st.integers(1, 5), st.randoms(use_true_random=False))
def test_the_spanning_tree_is_the_best_of_all_trees(length, random):
    scores = [{h: random.randint(-9, 9) for h in range(length + 1) if h != w + 1} for w in range(length)]

    def worth(heads):
        return sum(options[head] for options, head in zip(scores, heads, strict=True))

    found = best_heads(scores)
    assert is_tree(found)
    assert worth(found) == max(worth(heads) for heads in itertools.product(*scores) if is_tree(heads))


def test_rates_are_f_measures_with_beta():
    gold, predicted = [tree("(S (A a) (A b) (A c) (A d))")] * 5, [tree("(S (A a) (A b c) d)")] * 5
    assert bracket_rates(gold, predicted) == pytest.approx({"": 1 / 2, "A": 1 / 3, "S": 1})
    assert bracket_rates(gold, predicted, beta=0)["A"] == 1 / 2
    assert bracket_rates(gold[:1], predicted[:1]) == {"": 1 / 2}
    rates = arc_rates([arcs("2a 0root 2a")] * 5, [arcs("3a 0root 2a")] * 5)
    assert rates == pytest.approx({"": 2 / 3, "a": 1 / 2, "root": 1})


@pytest.mark.parametrize(
    "call",
    [
        lambda: vote(),
        lambda: vote("(S a)", "(S a b)"),
        lambda: vote("(S a)", method="loudest"),
        lambda: vote("(S a)", rates=[{}, {}]),
        lambda: vote_arcs([arcs("0root"), arcs("0root 1a")]),
        lambda: bracket_rates([], [], beta=2),
    ],
)
def test_bad_calls_are_refused(call):
    with pytest.raises(InputError):
        call()
