"""Character properties frozen at Unicode 14, which is what Python 3.11 has.

Each release of Python brings a newer Unicode: 两 became a numeral in 3.13, for one. Features that asked the
interpreter would make one model give different trees on different releases, so they ask here.
"""

import functools
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

# Every code point has one of these kinds in `_RUNS`.
#   A capital with a small form   B capital without one   a small letter   d digit   n numeral (三)
#   T title case (ǅ)   y other cased letter (ª)   m mark or modifier that case ignores   x other letter
#   R symbol with a small form (Ⅳ)   r other cased symbol   i symbol that case ignores (')   o the rest
_CLASS_OF_KIND = bytes.maketrans(b"ABadnTymxRrio", b"AAa0nxxxx\0\0\0\0")
_HAS_SMALL_FORM, _CASED, _CASE_IGNORABLE = b"ATR", b"ABaTyRr", b"mi"


def character_class(character: str) -> str:
    """A for capitals, a for small letters, 0 for digits, n for numerals, x for other letters.

    Any other character is its own class.
    """
    code = _CLASS_OF_KIND[_kinds()[ord(character)]]
    return chr(code) if code else character


@functools.cache
def class_table() -> "np.ndarray":
    """Read-only uint8 [code point]: the ASCII code of its class, or 0 where a character is its own class."""
    import numpy as np

    return np.frombuffer(_expand(_CLASS_OF_KIND), np.uint8)


def lower(text: str) -> str:
    """`str.lower` as in Python 3.11."""
    lowered = text.lower()
    # Unicode adds small forms but never withdraws or changes one.
    if text.isascii() or lowered == text:
        return lowered
    kinds = _kinds()
    letters = [c.lower() if kinds[ord(c)] in _HAS_SMALL_FORM else c for c in text]
    if "Σ" in text:
        for place, character in enumerate(text):
            before, after = range(place - 1, -1, -1), range(place + 1, len(text))
            if character == "Σ" and _next_is_cased(text, before) and not _next_is_cased(text, after):
                letters[place] = "ς"
    return "".join(letters)


def _next_is_cased(text: str, places: Iterable[int]) -> bool:
    kinds = (_kinds()[ord(text[place])] for place in places)
    return next((kind in _CASED for kind in kinds if kind not in _CASE_IGNORABLE), False)


@functools.cache
def _kinds() -> bytes:
    return _expand(None)


def _expand(translation: bytes | None) -> bytes:
    """A byte for each code point: its kind, translated."""
    kinds = _RUNS.translate(translation, b"0123456789\n")
    lengths = re.findall(rb"[A-Za-z](\d*)", _RUNS)
    return b"".join([kinds[n : n + 1] * int(length or 1) for n, length in enumerate(lengths)])


# From U+0000 on: a kind, then the length of its run if that is more than one.
_RUNS = b"""
o39io6iod10io6A26o3ioia26o45ioyo2ioio4iaoi2oyo5A23oA7a24oa8AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA
aAaAa2AaAaAaAaAaAaAaAa2AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA2aAaAa3A2aAaA2aA3a2A4aA2aA3a3A2aA2aAaAa
A2aAa2AaA2aA3aAaA2a2xAa3x4ATaATaATaAaAaAaAaAaAaAaAa2AaAaAaAaAaAaAaAaAa2ATaAaA3aAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA
aAaAaAaAaAaAaAaAaAaAaAaAaAa7A2aA2a2AaA4aAaAaAaAa69xa27m18i4m12i14m5i7mimi17m112AaAamiAao2ma3oAo4i2AiA3oAoA2a
A17oA9a35Aa2B3a3AaAaAaAaAaAaAaAaAaAaAaAa5AaoAaA2a2A51a48AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaom7AaAaAaAaAaAaAaAaA
aAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA2aAaAaAaAaAaAa2AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA
aAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaoA38o2mo5ia41o8m45omom2om2omo8x27o4x4oio11i6o10m11oio3x32mx10m21d10o4x2
mx99oxm7iom10om4x2d10x3o2xo15ixmx30m27o2x89m11xo14d10x33m11o4mo2mo2x22m24o18x25m3o4x11o5x24ix6oi2o6m8x41m25i
m32x55mxmx4m8x4mx3m7x10m2o2d10omx15mx2ox8o2x2o2x22ox7oxo3x4o2mx4m4o2x2o2x2mxo8xo4x2ox3m2o2d10x2o10xomo2m2xox6
o4x2o2x22ox7ox2ox2ox2o2mox3m2o4m2o2m3o3mo7x4oxo7d10m2x3mo11m2xox9ox3ox22ox7ox2ox5o2mx4m5om2xox2mo2xo15x2m2o2
d10o9xm6omx2ox8o2x2o2x22ox7ox2ox5o2mx2mxm4o2x2o2x2mo7m2xo4x2ox3m2o2d10oxo16mxox6o3x3ox4o3x2oxox2o3x2o3x3o3x12
o4x2mx2o3x3ox3mo2xo6xo14d10o16mx3mx8ox3ox23ox16o2mxm3x4om3om4o7m2ox3o2xo2x2m2o2d10o16xmx2ox8ox3ox23ox10ox5o2m
x2mx5omx2ox2m2o7x2o6x2ox2m2o2d10ox2o13m2x11ox3ox41m2x4m4ox3ox3mxo5x4o7x3m2o2d10o10x6omx2ox18o3x24ox9oxo2x7o3m
o4x3m3omox8o6d10o2x2o13x48mx2m7o5x6m9od10o39x2oxox5ox24oxox10mx2m9xo2x5omom6o2d10o2x4o32xo23m2o6d10o11momomo4
x10ox36o4m14xm5om2x5m11om36o9mo57x45m4xm6xm2x2m2xd10o6x8m2x4m3x16m4x13mx2m2x6mx2d10x3mo2A38oAo5Ao2a43oma3x329o
x4o2x7oxox4o2x41ox4o2x33ox4o2x7oxox4o2x15ox57ox4o2x67o2m3o32x16o16A86o2a6o3x620o2x17ox26o5x75o6x8o7x18m3xo9x19
m2xo11x18m2o12x13ox3om2o12x52m2xm7x8mx2m11o3mo4xmo2d10o33m3imd10o6x35mx53o7x5m2x34mxo5x70o10x31om3x4m2x3o4x2m
x6m3o10d10x30o2x5o11x44o4x26o6d10o38x23m2x2mo4x54mxm7omxmx2m8x6m10o2md10o6d10o13mo8m31o49m4x48mxm5xmx5mx10o3
d10o17m9o12m2x32m4x2m2xm3x2d10x44mxm2x3mxm3x2o12x44m8x2m2o8d10o3x3d10x30m6o2a9o7A43o2A3o16m3om13xm7x4mx6mx3m2x
o5a44m63a13ma34m101AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaA
aAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAa9AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAa
AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAa9A8a6o2A6o2a8A8a8A8a6o2A6o2a8oAoAoAoAa8A8a14o2a8T8a8T8a8T8a5o
a2A4Tiai3a3oa2A4Ti3a4o2a2A4oi3a8A5i3o2a3oa2A4Ti2o12i5o8i2o10io2io2i5o49i5oi10omo13mo16m13o51m33o17Bo4Bo2aB3a2
B3aoBo3B5o6BoAoBoA2B2oaB2ABax4ao2a2B2o5Ba4o4ao17R16r16o3Aao817R26r26o1814A48a48AaA3a2AaAaAaA4aAa2Aa6m2A3aAaAaA
aAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAa2o6AaAam3Aao12a38
oao5ao2x56o7mo15mx23o9x7ox7ox7ox7ox7ox7ox7ox7om32o47mo469mxo35m4x2om5o5mxo4x86o2m2i2m2xox90om3xo5x43ox94o17x32
o48x16o512x5nx125nx934nx802nx4722o64nx2nx3nxnx83nx46nx7nxnx40n2x30nx8nx36nx98nx403nx65nx34nxnxnx467nxn3x6nx116
n4x790nx533nx7nx1408nx131n2x12n3xnx1005nx77nx1157nx1843nx1167nx743nx2567nx933nx2177nx4nx124nx2288nx36nx5nx43n
x125nx2334mx1143o67x40m6o2x268mo3x16d10x2o20AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaxm4om10omAaAaAaAaAaA
aAaAaAaAaAaAaAaAam4x70o10m2o14i23m9i2AaAaAaAaAaAaAa3AaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAaAa
AaAama8AaAaA2aAaAaAaAami2AaAaxAaAa3AaAaAaAaAaAaAaAaAaAaA5aA5aAaAaAaAaAaAaAaA4aAao5AaoaoaAaAao24m3Aaxm2ax7mx3m
x4mx25m2xo4mo19x52o12x68m2o10d10o6m18x6o3xox2md10x28m8o2x23m11x2o12x29o3m3x48mx2m4x2m2x3o14md10o6x5m2x9d10x5o
x41m6x2m2x2m2o9x3mx8mxo2d10o6x16mx6o3x2mx51mxm3x2m2x5m2xmxo24x2mo2x12m2x2o2xm2xmo10x6o2x6o2x6o9x7ox7oa43im4a9m
i2o4a80x37mx2mx2oxmo2d10o6x11172o12x23o4x49o8452x107nx7nx4nx57nx30nxnx41nx112o2x106o38a7o12a5o5xmx10ox13ox5oxo
x2ox2ox108i17o16x363o18x64o2x54o40x12o4m16o3io12m16o34io2io26x5ox135o2io7io6iod10io6A26o3ioia26o11x10mx45m2x31
o3x6o2x6o2x6o2x3o6io21i3o4x12ox26ox19ox2ox15o2x14o34x123o258mo130x29o3x49o15mo31x32o13x20ox8o6x38m5o5x30o2x36
o4x8o48A40a40x78o2d10o6A36o4a36o4x40o8x52o12A11oA15oA7oA2oa11oa15oa7oa2o67x311o9x22o10x8o24m6om42om9o69x6o2xo
x44ox2o3xo2x23o10x23o9x31o65x19ox2o10x22o10x26o70x56o6x2o64xm3om2o5m4x4ox3ox29o2m3o4mo32x29o3x29o35x8ox28m2o25
x54o10x22o10x19o13x18o110x73o55A51o13a51o13x36m4o8d10o326x42om2o3x2o78x29o10xo8x22m11o31x18m4o42x21o27x23o9xm
x54m15o31d10mx2m2xo9m3x49m4x2m2o2io4mo10io2x25o7d10o6m3x36m5xm8od10o4x4o8x35mo2xo9m2x52m9x6o4m4oxmd10xoxo35x18
ox28m3x2mxm2o6mo65x7oxox4ox15ox10o7x47mx3m8o5d10o6m2x2ox8o2x2o2x22ox7ox2ox5om2x3mx4o2x2o2x3o2xo6xo5x7o2m7o3m5
o139x56m8x2m3xmx4o5d10o4mx3o30x51m6xmx4m2xm2x2oxo8d10o166x50m4o2x4m2xm2o23x4m2o34x51m8x2mxm2o3xo11d10o38x43mxm
x2m6xmxo7d10o54x27o2m3x2m4xm5o4d10o6x7o185x47m9xm2o101A32a32d10o21x8o2xo2x8ox2ox30ox2o2m2xmx4mo12d10o70x8o2x42
m4o2m2x4mxox2o27xm10x40m6x2m4o8mo8xm6x2m3x46m13xm2o3xo18x73o263x9ox38m7om6xmxo15d10o24x30o2m22oxm7xm2xm2o73x7o
x2ox38m6o3mom2om7xmo8d10o6x6ox2ox37om2ox2mxmxo7d10o310x19m2x2o185xo79x922o230x196o2636x97o15x1071oi9o4039x583
o8633x569o7x31od10o6x79od10o6x30o2m5o11x48m7o9m4o12d10o9x21o5x19o688A32a32o128x75o4mx56o7m17o64m2om2o11x2o14
x6136o8x1238o42x9o8935m4om7om2ox291o45x3o17x4o8x396o2308x107o5x13o3x9o7x10o3m2oi4o4700m46o2m23o542x2m3o3x6i8m8
o2m7o30m4o148m3o443B26a26B26a7oa18B26a26BoB2o2Bo2B2o2B4oB8a4oaoa7oa11B26a26B2oB4o2B8oB7oa26B2oB4oB5oBo3B7oa26
B26a26B26a26B26a26B26a26B26a26B26a28o2B25oa25oa6B25oa25oa6B25oa25oa6B25oa25oa6B25oa25oa6Bao2d50o512m55o4m50o8m
o14mo22m5om15o1104a10xa20o225m7om17o2m7om2om5o213x45o3m14o2d10o4xo321x30mo17x44m4d10o1254x7ox4ox2ox15ox197o11
m7o41A34a34m8o4d10o1190x4ox27ox2oxo2xox10ox4oxoxo6xo4xoxoxox3ox2oxo2xoxoxoxoxox2oxo2x4ox7ox4ox4oxox10ox17o5x3o
x5ox17o628r26o6r26o6r26o625i5o2032d10o1030xnx98nx125nx62nx2056nx88nx8nx15nx333nx18nx27nx6262nx1543nx4482n
x10065nx17522o32x4153o7x222o2x5762o14x7473o3103x144nx397o1506x4939o715958io30i96o128m240o196112
"""
