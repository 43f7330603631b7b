"""Text made safe to show: without control characters, and in ASCII where nothing more can be shown."""

import unicodedata

_ASCII = {
    "×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "√": "sqrt",
    "†": "^dagger", "⟩": ">", "⟨": "<", "⌈": "ceil(", "⌉": ")", "→": "->", "²": "^2", "³": "^3", "⁴": "^4",
    "½": "1/2", "Å": "A", "‘": "'", "’": "'", "“": '"', "”": '"', "│": "|", "├": "+", "└": "`",
}  # fmt: skip


def printable(text: str) -> str:
    """One line, with each character that could command a terminal, or cannot be encoded, spelled as its escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else " " if char.isspace() else ascii(char)[1:-1] for char in text)


def greek_name(char: str) -> str | None:
    """Such as "lambda" for λ, and "Omega" for Ω."""
    if not ("α" <= char <= "ω" or "Α" <= char <= "Ω") or not char.isalpha():
        return None
    name = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
    return name.lower() if char.islower() else name.capitalize()


def to_ascii(text: str) -> str:
    return text if text.isascii() else "".join(map(_spelled, text))


def _spelled(char: str) -> str:
    if char.isascii():
        return char
    unaccented = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _ASCII.get(char) or greek_name(char) or unaccented or ascii(char)[1:-1]
