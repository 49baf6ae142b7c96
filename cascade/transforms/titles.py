"""A title between its marks, such as 《…》, is a noun phrase whatever is inside it."""

from cascade.profile import Profile
from cascade.transforms.normalise import Normaliser
from cascade.tree import ROOT, Tree


def mark_titles(tree: Tree, profile: Profile, normalise: Normaliser) -> Tree:
    """No phrase of `tree` crosses paired marks, so a title's two marks are children of one phrase."""
    closers = {normalise(opening): normalise(closing) for opening, closing in profile.title_marks}

    def mark(node: Tree, children: list[Tree]) -> Tree:
        node = node.replace(children=children)
        forms = [child.word and normalise(child.word) for child in children]
        for first in reversed(range(len(forms))):
            if (closing := closers.get(forms[first] or "")) and closing in forms[first + 1 :]:
                last = forms.index(closing, first + 1)
                node = _enclose(node, first, last, profile)
                forms[first : last + 1] = [None]
        return node

    return tree.fold(mark) if closers.keys() & set(map(normalise, tree.words())) else tree


def _enclose(phrase: Tree, first: int, last: int, profile: Profile) -> Tree:
    inside = list(phrase.children[first : last + 1])
    if len(inside) == len(phrase.children) and phrase.label != ROOT:
        return phrase if profile.is_noun_phrase(phrase.label) else phrase.replace(label=profile.noun_label)
    head = next((head - first for head in phrase.heads if first <= head <= last), len(inside) - 2)
    role, inside[head] = inside[head].role, inside[head].replace(role=None)
    title = Tree(profile.noun_label, inside, heads=[head], role=role)
    heads = {head if head < first else max(first, head - (last - first)) for head in phrase.heads}
    return phrase.replace(
        children=[*phrase.children[:first], title, *phrase.children[last + 1 :]], heads=sorted(heads)
    )
