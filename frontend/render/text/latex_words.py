"""Plain text as LaTeX, in ASCII."""

import re
import unicodedata

from tledger.render.characters import greek_name, printable, to_ascii

_SPECIAL = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    # After \\ or \item, a bare bracket or star would be read as an argument.
    | {char: f"{{{char}}}" for char in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\`{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
    | {"×": r"$\times$", "·": r"$\cdot$", "≤": r"$\le$", "≥": r"$\ge$", "√": r"$\surd$", "†": r"$^\dagger$"}
    | {"⟩": r"$\rangle$", "⟨": r"$\langle$", "²": "$^2$", "³": "$^3$", "⁴": "$^4$"}
    | {"±": r"$\pm$", "÷": r"$\div$"}
)
_GREEK_MACROS = set("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r", "\u0327": "c"}

_PROBLEM_TAG = re.compile(r" \[[0-9a-f]{6}\]")
_WORDS = {"lambda": r"$\lambda$", "T": "$T$"}
_SYMBOLS = re.compile(
    r"(?<![\w.\-/])(?:(?P<digits>\d+(?:\.\d+)?)e(?P<power>[-+]?\d{1,3})|ε_(?P<subscript>[A-Za-z]+)|(?P<grid>\d+x\d+x\d+)"
    r"|lambda|T(?= (?:count|gate|state|a call|each))"
    r"|(?P<formula>(?=[A-Za-z]{1,9}\d)(?:[A-Z][a-z]?\d{0,2}){1,9}))(?![\w\-/]|\.\w)"
)
_ELEMENTS = "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Ti V Cr Mn Fe Co Ni Cu Zn Br Mo Ru I".split()  # noqa: SIM905


def escape_latex(text: str) -> str:
    return "".join(map(_escaped, printable(text)))


def _escaped(char: str) -> str:
    if char in _SPECIAL or char.isascii():
        return _SPECIAL.get(char, char)
    if char in _GREEK_MACROS:
        return f"$\\{greek_name(char)}$"
    parts = unicodedata.normalize("NFD", char)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return escape_latex(to_ascii(char))


def typeset(text: str) -> str:
    """Escaped, with powers of ten, subscripts and chemical formulas as symbols."""
    parts, done = [], 0
    for found in _SYMBOLS.finditer(text := _PROBLEM_TAG.sub("", text)):
        if symbol := _symbol(found):
            parts += [escape_latex(text[done : found.start()]), symbol]
            done = found.end()
    return "".join([*parts, escape_latex(text[done:])])


def _symbol(found: re.Match[str]) -> str | None:
    if found["power"]:
        return f"${found['digits']}\\times10^{{{int(found['power'])}}}$"
    if found["subscript"]:
        return f"$\\varepsilon_\\mathrm{{{found['subscript']}}}$"
    if found["grid"]:
        return "$" + found["grid"].replace("x", "\\times") + "$"
    if found["formula"]:
        atoms = re.findall(r"([A-Z][a-z]?)(\d*)", found["formula"])
        # A label such as N128 is no molecule.
        is_molecule = all(element in _ELEMENTS for element, _ in atoms) and (
            len(atoms) > 1 or int(atoms[0][1] or 1) < 21
        )
        return (
            "".join(f"{element}$_{{{count}}}$" if count else element for element, count in atoms)
            if is_molecule
            else None
        )
    return _WORDS[found[0]]
