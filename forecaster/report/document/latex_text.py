"""Any text as LaTeX that needs no package, and the room that it takes."""

import re
import unicodedata
from collections.abc import Iterator

OTHER_SCRIPT = r"\anychar"
"""The macro, from tables.tex, for a character that pdfLaTeX's own fonts lack."""

_LONGEST_WORD = 16  # A longer one may break anywhere.
_MATHS = (
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi "
    "πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi "
    "ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ±pm ×times ·cdot →to ←gets ≤le ≥ge ≠ne ≈approx ∞infty †dagger "
    "‡ddagger §S"
)
_SPELLINGS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line break these would be read as its options.
    **{entry[0]: f"$\\{entry[1:]}$" for entry in _MATHS.split()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "°": r"$^\circ$",
    "−": "$-$",
    "…": "...",
}
_IN_THE_FONTS = re.compile(r"[ -~–—‘’“”€£©]|(?![ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ])[À-ž]")
_WIDTHS = {  # At least those of Computer Modern. Any other character is taken to be as wide as a W.
    **dict.fromkeys(map(chr, range(32, 127)), 1.67),
    **dict.fromkeys("±×−", 1.56),
    **dict.fromkeys("bdhknpquvxy²°_/?*", 1.12),
    **dict.fromkeys("0123456789acegoz", 1.0),
    **dict.fromkeys("rst()I", 0.8),
    **dict.fromkeys("fijl.,:;![]' -", 0.67),
    **dict.fromkeys("MW", 2.1),
}


def width(text: str) -> float:
    """In digits, which are all equally wide."""
    return sum(_WIDTHS.get(sign, _WIDTHS["W"]) for sign in text)


def pieces(text: str) -> Iterator[str]:
    """The parts between which a line may break. Those that end a word end with its space."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    printable = "".join(sign for sign in text if unicodedata.category(sign)[0] != "C")
    for word in re.split(r"(?<= )|(?<=\w[-_])(?=[A-Za-z])", printable):
        piece = ""
        for sign in word:
            if width(piece + sign) > _LONGEST_WORD and sign != " ":
                yield piece
                piece = ""
            piece += sign
        if piece:
            yield piece


def line_count(text: str, room: float) -> int:
    lines, used = 1, 0.0
    for piece in pieces(text):
        if used and used + width(piece.rstrip()) > room:
            lines, used = lines + 1, 0.0
        used += width(piece)
    return lines


def _spelled(sign: str) -> str:
    if sign in _SPELLINGS or _IN_THE_FONTS.fullmatch(sign):
        return _SPELLINGS.get(sign, sign)
    bare = unicodedata.normalize("NFKD", sign)[0]  # Without its accents.
    if "GREEK" in unicodedata.name(sign, "") and bare in _SPELLINGS:
        return _SPELLINGS[bare]
    return f"{OTHER_SCRIPT}{{{sign}}}{{{bare if bare.isascii() and bare.isalnum() else '?'}}}"


def tex(text: str, breakable: bool = True) -> str:
    """The text itself, whatever it holds: no command, and no ligature such as -- for a dash."""
    joint = r"\hspace{0pt}" * breakable
    parts = ["".join(map(_spelled, piece)) + joint * (piece[-1] not in " -") for piece in pieces(text)]
    return re.sub(r"([-',])(?=\1)", r"\1\\/", "".join(parts).removesuffix(joint))
