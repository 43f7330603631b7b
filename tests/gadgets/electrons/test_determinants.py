from collections import Counter
from itertools import combinations, product

import pytest

from tledger.counting.simulation import simulate
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.electrons import FindAlphas, FindGammas, QCol, Reorder
from tledger.gadgets.electrons.moves import find_away, find_home


@pytest.mark.parametrize(("electrons", "orbitals"), [(1, 2), (3, 3), (3, 7), (5, 8)])
def test_reorder_sorts_every_move(electrons, orbitals):
    gadget = Reorder(electrons, orbitals)
    cases = list(product(combinations(range(orbitals), electrons), range(electrons), range(1 - orbitals, orbitals)))
    inputs = [
        {"determinant": gadget.encode(occupied), "position": position, "shift": shift % (1 << gadget.shift_bits)}
        for occupied, position, shift in cases
    ]
    for (occupied, position, shift), [(output, phase)] in zip(cases, simulate(gadget, inputs), strict=True):
        orbital = occupied[position] + shift
        after = sorted((set(occupied) - {occupied[position]} | {orbital}) & set(range(orbitals)))
        expected = (after, after.index(orbital), 1) if len(after) == electrons else (list(occupied), position, 0)
        assert (gadget.decode(output["result"]), output["new_position"], output["valid"]) == expected
        assert phase == pytest.approx(1)


def test_reorder_at_a_large_size():
    assert_consistent(Reorder(37, 100), samples=16)


@pytest.mark.parametrize(("electrons", "orbitals"), [(1, 5), (4, 9), (6, 8)])
def test_each_single_excitation_has_one_colour(electrons, orbitals):
    determinants, reached, second_candidates = list(combinations(range(orbitals), electrons)), Counter(), 0
    colours = product(range(electrons), range(1 - orbitals, orbitals), (0, 1), (0, 1))
    for alpha, (position, shift, strict, which) in product(determinants, colours):
        forwards, backwards = (find_home, find_away) if strict else (find_away, find_home)
        if end := forwards(alpha, position, shift, strict, which, orbitals):
            reached[alpha, tuple(end[0])] += 1
            second_candidates += which
            assert backwards(end[0], position, shift, strict, which, orbitals) == (list(alpha), end[1])
    near = [(alpha, beta) for alpha, beta in product(determinants, repeat=2) if len({*alpha} - {*beta}) == 1]
    assert reached == Counter(near + [(alpha, alpha) for alpha in determinants] * electrons)
    assert second_candidates or electrons == 1


@pytest.mark.parametrize("search", [FindAlphas, FindGammas])
def test_gates_tell_two_candidates_apart(search):
    """Moving 3 or 4 down by two gives (1, 4, 7) or (2, 3, 7), with the electron first in both."""
    gadget = search(3, 8)
    away, homes = gadget.encode([3, 4, 7]), [gadget.encode([1, 4, 7]), gadget.encode([2, 3, 7])]
    for which, home in enumerate(homes):
        start, end = (away, home) if search is FindAlphas else (home, away)
        inputs = [{"determinant": start, "shift": 2, "which": choice} for choice in (which, 1 - which)]
        [(right, _)], [(wrong, _)] = simulate(gadget, inputs)
        assert (right["partner"], right["origin"], right["found"]) == (end, which, 1)
        assert wrong["partner"] != end


@pytest.mark.exhaustive
def test_q_col_with_more_electrons():
    assert_consistent(QCol(4, 7))


def test_q_col_counts_at_any_size():
    small, large = (tally(QCol(electrons, 1000)).toffolis for electrons in (200, 400))
    assert large / small == pytest.approx(4, rel=0.05)


def test_too_many_electrons_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        Reorder(5, 4)
