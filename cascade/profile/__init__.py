"""What the parser knows about a treebank's tags, labels and relations."""

from cascade.profile.choice import choose_profile
from cascade.profile.files import load_profile
from cascade.profile.record import Profile

__all__ = ["Profile", "choose_profile", "load_profile"]
