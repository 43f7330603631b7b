"""How a register's bits stand for a real number."""

from fractions import Fraction
from math import ceil, floor

from attrs import field, frozen, validators

from tledger.gadgets.core import at_least

Real = int | float | Fraction


def shifted(integer: int, places: int) -> int:
    """⌊integer·2^places⌋."""
    return integer << places if places >= 0 else integer >> -places


def precision_for(error: Real) -> int:
    """The least p ≥ 0 with 2^-p ≤ error."""
    if not 0 < error < float("inf"):
        raise ValueError(f"An error bound must be positive and finite, not {error!r}.")
    numerator, denominator = error.as_integer_ratio()
    return (-(-denominator // numerator) - 1).bit_length()


@frozen(cache_hash=True)
class Format:
    """A number is an integer of `bits` bits, in two's complement if `signed`, times 2^-fraction.

    `fraction` may be negative, or exceed `bits`. A *word* is the register's bits read as an unsigned integer.
    """

    bits: int = field(validator=at_least(1))
    fraction: int = field(default=0, validator=validators.instance_of(int))
    signed: bool = True

    @classmethod
    def holding(cls, bound: Real, fraction: int, *, signed: bool = True) -> "Format":
        """The narrowest format with that many fraction bits for magnitudes up to `bound`, inclusive."""
        if not 0 <= bound < float("inf"):
            raise ValueError(f"A bound on a magnitude must be finite and not negative, not {bound!r}.")
        largest = ceil(Fraction(bound) * Fraction(2) ** fraction)
        return cls(max(largest.bit_length() + signed, 1), fraction, signed)

    @property
    def resolution(self) -> Fraction:
        """The value of the lowest bit."""
        return Fraction(2) ** -self.fraction

    @property
    def limit(self) -> Fraction:
        """Numbers lie in [-limit, limit), or in [0, limit) if unsigned."""
        return Fraction(2) ** (self.bits - self.signed - self.fraction)

    def integer(self, word: int) -> int:
        """The number in units of the lowest bit."""
        return word - (word >> (self.bits - 1) << self.bits) if self.signed else word

    def wrap(self, integer: int) -> int:
        """The word of an integer, modulo 2^bits."""
        return integer & ((1 << self.bits) - 1)

    def fits(self, integer: int) -> bool:
        return self.integer(self.wrap(integer)) == integer

    def encode(self, number: Real) -> int:
        """The word of the nearest number."""
        integer = floor(Fraction(number) / self.resolution + Fraction(1, 2))
        if not self.fits(integer):
            raise ValueError(f"{number} is out of the range of {self}.")
        return self.wrap(integer)

    def decode(self, word: int) -> Fraction:
        return self.integer(word) * self.resolution
