"""Q: orbitals evaluated at a point, by reversible arithmetic (arXiv:2110.05899, appendix B)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from random import Random

from attrs import field, frozen

from tledger.gadgets.arithmetic import AddConstant
from tledger.gadgets.core import (
    DATA,
    Builder,
    Claim,
    Gadget,
    Values,
    Wires,
    at_least,
    bits_for,
    join,
    split,
    split_value,
)
from tledger.gadgets.electrons.gaussian_basis import REACH, BasisSizes, Shell, monomial_axes
from tledger.gadgets.fixed_point import Exponential, Format, Multiply, MultiplyConstant, Square
from tledger.gadgets.lookup import QROM

_CLAIMED_POINTS = 24


@frozen
class _OnOrbitals(Gadget):
    """Adds to `values` for each of the orbitals that `indices` names, and to `laplacian` for the last of them."""

    basis: BasisSizes
    count: int = field(default=1, kw_only=True, validator=at_least(1))
    has_laplacian: bool = field(default=False, kw_only=True)

    def registers(self) -> dict[str, int]:
        basis = self.basis
        return {
            "point": 3 * basis.coordinate.bits,
            "indices": self.count * bits_for(basis.orbitals),
            "values": self.count * basis.value.bits,
            "laplacian": self.has_laplacian * basis.value.bits,
        }

    def _coordinates(self, point: int) -> list[int]:
        coordinate = self.basis.coordinate
        return [coordinate.integer(word) for word in split_value(point, *[coordinate.bits] * 3)]

    def _orbitals(self, indices: int) -> list[int]:
        return split_value(indices, *[bits_for(self.basis.orbitals)] * self.count)

    def _near(self, shell: Shell, rng: Random) -> Values:
        """Mostly a point where the shell matters, and sometimes any point."""
        basis, spread = self.basis, rng.choice([1, 1, 3, 100]) / shell.sharpness
        point = [min(max(rng.gauss(centre, spread), -REACH), REACH) for centre in shell.centre]
        return Gadget.random_input(self, rng) | {
            "point": join(*((basis.coordinate.encode(x), basis.coordinate.bits) for x in point)),
            "indices": join(*((rng.randrange(basis.orbitals), bits_for(basis.orbitals)) for _ in range(self.count))),
        }

    def accepts(self, point: int, indices: int, **outputs: int) -> bool:
        in_reach = max(map(abs, self._coordinates(point))) <= REACH << self.basis.fraction
        return in_reach and max(self._orbitals(indices)) < self.basis.orbitals


@frozen
class Gaussian(_OnOrbitals):
    """One primitive shell's part of Q. Only its constants and the orbitals' coefficients are looked up.

    The Laplacian is (4|s|² - 4l - 6)·P·exp(-|s|²) + ∇²P·exp(-|s|²), which needs no division.
    """

    degree: int = field(validator=at_least(0))
    shell: Shell | None = field(default=None, metadata=DATA)

    @property
    def _exponential(self) -> Exponential:
        return Exponential(self.basis.square, self.basis.fraction)

    @cached_property
    def _tables(self) -> tuple[list[list[int]], list[list[int]]] | None:
        """By orbital, the words of its coefficients, and of those for its Laplacian, with ∇²P last for a d shell."""
        if not (shell := self.shell):
            return None
        encode, rows = self.basis.coefficient.encode, shell.coefficients
        curved = [[*map(Fraction, row), *[shell.trace(index)] * (self.degree == 2)] for index, row in enumerate(rows)]
        scaled = [[encode(Fraction(shell.curvature) * x) for x in row] for row in curved]
        return [list(map(encode, row)) for row in rows], scaled

    def build(self, c: Builder, point: Wires, indices: Wires, values: Wires, laplacian: Wires) -> None:
        basis, terms = self.basis, len(monomial_axes(self.degree))
        addresses = split(indices, *[bits_for(basis.orbitals)] * self.count)
        with c.compute() as gaussian:
            square, moments = self._moments(c, point)
        wanted = [moments[axes] for axes in monomial_axes(self.degree)]
        for address, value in zip(addresses, split(values, *[basis.value.bits] * self.count), strict=True):
            with c.compute() as lookup:
                coefficients = self._look_up(c, address, 0, terms)
            self._combine(c, coefficients, wanted, value, basis.value)
            c.undo(lookup)
        if laplacian:
            with c.compute() as factors:
                coefficients = self._look_up(c, addresses[-1], 1, terms + (self.degree == 2))
                polynomial = c.allocate(basis.coefficient.bits)
                self._combine(c, coefficients[:terms], wanted, polynomial, basis.coefficient)
                c.call(AddConstant(len(square), -((2 * self.degree + 3) << basis.fraction - 1)), target=square)
            times_four = Format(len(square), basis.fraction - 2)
            product = Multiply(basis.coefficient, times_four, basis.value, accumulate=True)
            c.call(product, first=polynomial, second=square, result=laplacian)
            if self.degree == 2:
                self._combine(c, coefficients[terms:], [moments[()]], laplacian, basis.value)
            c.undo(factors)
        c.undo(gaussian)

    def _moments(self, c: Builder, point: Wires) -> tuple[Wires, dict[tuple[int, ...], Wires]]:
        """|s|², and exp(-|s|²) times each monomial up to the shell's degree."""
        basis, shell = self.basis, self.shell
        square, components = c.allocate(basis.square.bits), []
        scale = MultiplyConstant(basis.coordinate, basis.sharpness, basis.scaled, shell.sharpness if shell else None)
        for axis, coordinate in enumerate(split(point, *[basis.coordinate.bits] * 3)):
            components.append(c.allocate(basis.scaled.bits))
            offset = -basis.coordinate.encode(shell.centre[axis]) if shell else None
            c.call(AddConstant(len(coordinate), offset), target=coordinate)
            c.call(scale, value=coordinate, result=components[axis])
            c.call(Square(basis.scaled, basis.square, accumulate=True), value=components[axis], result=square)
        decay = c.allocate(self._exponential.result.bits + 1)
        c.call(self._exponential, value=square, result=decay[:-1])
        moments: dict[tuple[int, ...], Wires] = {(): decay[1:]}  # In the format of a value.
        for degree in range(1, self.degree + 1):
            for axes in monomial_axes(degree):
                moments[axes] = c.allocate(basis.value.bits)
                raise_degree = Multiply(basis.value, basis.scaled, basis.value)
                c.call(raise_degree, first=moments[axes[:-1]], second=components[axes[-1]], result=moments[axes])
        return square, moments

    def _look_up(self, c: Builder, address: Wires, table: int, terms: int) -> list[Wires]:
        bits = self.basis.coefficient.bits
        rows = [join(*((word, bits) for word in row)) for row in self._tables[table]] if self._tables else None
        words = c.allocate(terms * bits)
        c.call(QROM(self.basis.orbitals, terms * bits, rows), address=address, target=words)
        return split(words, *[bits] * terms)

    def _combine(
        self, c: Builder, coefficients: Sequence[Wires], moments: Sequence[Wires], total: Wires, result: Format
    ) -> None:
        product = Multiply(self.basis.value, self.basis.coefficient, result, accumulate=True)
        for coefficient, moment in zip(coefficients, moments, strict=True):
            c.call(product, first=moment, second=coefficient, result=total)

    def random_input(self, rng: Random) -> Values:
        assert self.shell
        return self._near(self.shell, rng)

    def action(self, point: int, indices: int, values: int, laplacian: int) -> Values:
        assert self.shell and self._tables
        basis, places, value = self.basis, self.basis.fraction, self.basis.value
        centre = [basis.coordinate.integer(basis.coordinate.encode(x)) for x in self.shell.centre]
        sharpness = basis.sharpness.encode(self.shell.sharpness)
        s = [(x - origin) * sharpness >> places for x, origin in zip(self._coordinates(point), centre, strict=True)]
        square = sum(component**2 >> places for component in s)
        decay = self._exponential.action(square, 0)["result"] >> 1

        def moment(axes: tuple[int, ...]) -> int:
            return value.integer(value.wrap(moment(axes[:-1]) * s[axes[-1]] >> places)) if axes else decay

        moments = [*map(moment, monomial_axes(self.degree)), decay]

        def products(row: list[int]) -> list[int]:
            return [basis.coefficient.integer(word) * moments[term] >> places for term, word in enumerate(row)]

        orbitals, before = self._orbitals(indices), split_value(values, *[value.bits] * self.count)
        after = [old + sum(products(self._tables[0][orbital])) for old, orbital in zip(before, orbitals, strict=True)]
        if self.has_laplacian:
            terms, count = products(self._tables[1][orbitals[-1]]), len(moments) - 1
            polynomial = basis.coefficient.integer(basis.coefficient.wrap(sum(terms[:count])))
            factor = 4 * square - ((4 * self.degree + 6) << places)
            laplacian = value.wrap(laplacian + (polynomial * factor >> places) + sum(terms[count:]))
        return {"values": join(*((value.wrap(total), value.bits) for total in after)), "laplacian": laplacian}


@frozen
class Q(_OnOrbitals):
    """Adds orbitals' values at `point` to `values`, within `basis.errors()`. Several orbitals share the exponentials.

    An orbital may mix all the shells, as orthonormal ones do. Partial sums may wrap, and the total is still right.
    """

    shells: tuple[Shell, ...] | None = field(default=None, metadata=DATA)
    """In order of degree."""

    def __attrs_post_init__(self) -> None:
        degrees = [degree for degree, count in enumerate(self.basis.shells) for _ in range(count if self.shells else 0)]
        if self.shells is not None and [shell.degree for shell in self.shells] != degrees:
            raise ValueError(f"Q needs {self.basis.shells} s, p and d shells, in that order.")

    @property
    def label(self) -> str:
        return "QLaplacian" if self.has_laplacian else "Q"

    def _term(self, degree: int, shell: Shell | None) -> Gaussian:
        return Gaussian(self.basis, degree, shell, count=self.count, has_laplacian=self.has_laplacian)

    @cached_property
    def _terms(self) -> list[Gaussian]:
        return [self._term(shell.degree, shell) for shell in self.shells or ()]

    def build(self, c: Builder, **wires: Wires) -> None:
        start = 0
        for degree, count in enumerate(self.basis.shells):
            for index in c.each(range(start, start + count)):
                c.call(self._terms[index] if self.shells else self._term(degree, None), **wires)
            start += count

    def random_input(self, rng: Random) -> Values:
        assert self.shells
        return self._near(rng.choice(self.shells), rng)

    def action(self, point: int, indices: int, values: int, laplacian: int) -> Values:
        totals = {"values": values, "laplacian": laplacian}
        for term in self._terms:
            totals = term.action(point, indices, **totals)
        return totals

    def claims(self, rng: Random) -> Iterator[Claim]:
        assert self.shells
        basis, worst = self.basis, [0.0, 0.0]
        for _ in range(_CLAIMED_POINTS):
            given = self.random_input(rng)
            found = self.action(given["point"], given["indices"], 0, 0)
            point = [x / 2**basis.fraction for x in self._coordinates(given["point"])]
            terms = [shell.evaluate(self._orbitals(given["indices"])[-1], point) for shell in self.shells]
            for kind, word in enumerate((found["values"] >> (self.count - 1) * basis.value.bits, found["laplacian"])):
                worst[kind] = max(worst[kind], abs(basis.value.decode(word) - sum(term[kind] for term in terms)))
        rounding = 1e-13 * 2**basis.weight_bits  # Of the floating-point reference.
        yield "the value's error", worst[0], basis.errors()[0] + rounding
        if self.has_laplacian:
            yield "the Laplacian's error", worst[1], basis.errors()[1] + rounding
