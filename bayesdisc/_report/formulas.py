"""The catalogue's formulas as TeX, and typeset with matplotlib's own engine."""

import base64
import io
import re

from matplotlib import mathtext, rc_context
from matplotlib.font_manager import FontProperties

_SYMBOLS = {name: rf"\{name} " for name in "alpha beta theta mu sigma exp ln".split()}
_SYMBOLS |= {"lam": r"\lambda ", "Φ": r"\Phi ", "·": r"\,", ">=": r"\geq ", "≥": r"\geq "}
_PROSE = re.compile(r"(, with | with |, or one minus that for |, the [a-z ]+|the sum of | over )")
_POWER = re.compile(r"\^(\(|-?\w+)")


def _raised(text: str) -> str:
    """With braces round each exponent, in place of its brackets."""
    if not (found := _POWER.search(text)):
        return text
    exponent, end = found[1], found.end()
    if exponent == "(":
        depth = 1
        while depth:
            depth, end = depth + {"(": 1, ")": -1}.get(text[end], 0), end + 1
        exponent = text[found.end() : end - 1]
    return f"{text[: found.start()]}^{{{_raised(exponent)}}}{_raised(text[end:])}"


def _symbol(found: re.Match[str]) -> str:
    word = found[0]
    return _SYMBOLS.get(word, word if len(word) == 1 else rf"\mathrm{{{word}}}")


def tex(formula: str) -> list[str]:
    """Lines of text, with the mathematics between dollar signs."""
    lines = [""]
    for index, part in enumerate(_PROSE.split(formula)):
        if index % 2 and part.startswith((", ", " with")):
            lines.append(part.lstrip(", "))
        elif index % 2:
            lines[-1] += part
        elif part:
            lines[-1] += "$" + re.sub(r"[A-Za-z]+|>=|[Φ·≥]", _symbol, _raised(part)).strip() + "$"
    return [line.replace("=$", "=$ ").replace(" }", "}") for line in lines]


def typeset(line: str) -> str:
    """As a data URI."""
    image = io.BytesIO()
    with rc_context({"text.usetex": False, "svg.fonttype": "path", "svg.hashsalt": "formula"}):
        font = FontProperties(size=13, family="STIXGeneral", math_fontfamily="stix")
        mathtext.math_to_image(line, image, font, format="svg")
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
