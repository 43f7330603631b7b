"""Each option, declared once: its type in Python, its flag and its meaning. This module imports nothing slow.

To add an option, give it a field in `SystemOptions`, `Settings` or `Hardware`, which holds its default and checks its
value, and an entry here. The first line of an entry's docstring is the flag's help. Python's `help` shows all of it.
"""

import ast
import inspect
import os
import sys
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, TypedDict, get_args

from tledger.algorithms.core.conventions import CONVENTIONS, Conventions
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.options import SystemOptions
from tledger.counting.hardware.machine import MODELS, Hardware
from tledger.counting.synthesis import SYNTHESES


class Flag(NamedTuple):
    """How an option appears on the command line."""

    metavar: str | None = None
    panel: str | None = None
    choices: Collection[str] = ()
    """They are listed after the first line of the meaning."""
    kind: Any = None
    """What the flag is parsed as. By default, the first of the option's types."""
    negatable: bool = False
    """Whether a switch has a `--no-` form."""


class SystemKeywords(TypedDict, total=False):
    ecp: Annotated[str | Mapping[str, str] | None, Flag("NAME", "Molecule")]
    """Effective core potentials, written like the basis.
    By default they are those that the basis was made for."""
    charge: Annotated[int | None, Flag("N", "Molecule")]
    """The total charge."""
    spin: Annotated[int | None, Flag("N", "Molecule")]
    """2S, the number of unpaired electrons."""
    unit: Annotated[str | None, Flag("UNIT", "Molecule")]
    """Of a geometry file: angstrom, bohr, nm or pm."""
    frame: Annotated[int | None, Flag("N", "Molecule")]
    """Which geometry of a file: from 1, or -1 for the last."""
    electrons: Annotated[int | None, Flag("N", "Molecule")]
    """For integrals, parameters and jellium.
    These have no nuclei from which to work out the number of electrons."""
    ao_labels: Annotated[str | Sequence[str] | None, Flag("LABELS", "Molecule", kind=list[str])]
    """An active space by AVAS, such as 'Fe 3d,C 2pz'.
    AVAS picks the molecular orbitals that overlap with these atomic orbitals."""
    active: Annotated[str | Sequence[int] | None, Flag("E,O", "Molecule")]
    """An active space of E electrons in O orbitals.
    Write it as `(6, 6)` or `"6,6"`. The orbitals are those around the Fermi level."""
    frozen_core: Annotated[bool | None, Flag(None, "Molecule")]
    """Freeze the core orbitals."""
    orbital_spin: Annotated[int | None, Flag("2S", "Molecule")]
    """Take the orbitals from the SCF of this spin.
    The state keeps its own `spin`. High-spin orbitals often make the better active space for coupled metal atoms."""
    orbitals: Annotated[str | None, Flag("NAME", "Molecule")]
    """auto, canonical, localised or optimised.
    They are the orbitals, within the active space, in which a method works. The default is auto, the cheapest for each
    method, for the circuit model under the default conventions. Otherwise it is canonical."""
    periodic: Annotated[bool | None, Flag(None, "Solid", negatable=True)]
    """Take the cell of an extended XYZ file as a solid's.
    CIF and POSCAR files are periodic without it, and so is an ASE `Atoms` whose atoms touch their periodic images.
    False takes the atoms of one cell as an isolated molecule."""
    supercell: Annotated[str | Sequence[int] | None, Flag("A,B,C", "Solid")]
    """Repeat the cell along its three vectors.
    Write it as `(2, 2, 1)` or `"2,2,1"`. It implies `periodic`. `charge`, `spin` and `accuracy` are the supercell's."""
    plane_wave_factor: Annotated[float | None, Flag("X", "Plane waves")]
    """Grid points for each Gaussian spin orbital.
    It sizes the plane-wave basis of a molecule when `grid` is not given."""
    grid: Annotated[int | None, Flag("N", "Plane waves")]
    """Points along a side of the cell."""
    cell: Annotated[float | None, Flag("BOHR", "Plane waves")]
    """The side of the cubic cell.
    It is in bohr."""
    wigner_seitz_radius: Annotated[float | None, Flag("BOHR", "Plane waves")]
    """The density of jellium.
    It is the radius, in bohr, of a sphere that holds one electron."""
    rank: Annotated[int | None, Flag("N", "Factorizations")]
    """Keep this many factors.
    It truncates a factorization of the Hamiltonian by hand, and turns the automatic choice off."""
    threshold: Annotated[float | None, Flag("X", "Factorizations")]
    """Drop terms below this.
    Like `rank`, it truncates by hand."""
    correlation: Annotated[str | None, Flag("NAME", "Factorizations")]
    """What judges a truncation: auto, mp2, ccsd or fci.
    An automatic truncation may move this correlated energy by its share of the accuracy. The default is auto, the best
    that is affordable, for the circuit model under the default conventions. Otherwise it is mp2."""
    shift: Annotated[bool | None, Flag(None, "Factorizations", negatable=True)]
    """Lower the 1-norm by a symmetry shift."""
    thc_factors: Annotated[str | os.PathLike[str] | None, Flag("FILE", "Factorizations")]
    """Hypercontraction factors, in place of a fit."""
    shape: Annotated[str | tuple[int, int, int] | None, Flag("R,B,C", "Factorizations")]
    """Fit a sum of squares: auto, none or a shape.
    It is for `spectrum_amplification`. A shape is R groups, each of C squares over B vectors. By default there is no
    fit, except for FeMoco, whose fit ships with tledger."""
    factors: Annotated[str | os.PathLike[str] | None, Flag("FILE", "Factorizations")]
    """A saved fit of a sum of squares.
    `inspect --save-factors` writes one."""
    cache: Annotated[bool | None, Flag(negatable=True)]
    """Keep costly chemistry on disk."""


class SettingsKeywords(TypedDict, total=False):
    p_fail: Annotated[float | None, Flag("P", "Estimate")]
    """The probability of missing it.
    That is, the allowed chance that the measured energy is off by more than `accuracy`."""
    conventions: Annotated[str | Conventions | None, Flag("NAME", "Estimate", CONVENTIONS)]
    """Evolution time and error budget.
    It may also be a `tledger.Conventions` of your own."""
    synthesis: Annotated[str | None, Flag("NAME", "Estimate", SYNTHESES)]
    """A rotation's price.
    The rule gives the T gates that approximate one rotation to a given error."""
    keep_bits: Annotated[int | None, Flag("N", "Estimate")]
    """Fix the bits of each coefficient.
    Otherwise the error budget chooses them, unless the conventions do."""
    rotation_bits: Annotated[int | None, Flag("N", "Estimate")]
    """Fix the bits of each looked-up angle.
    Otherwise the error budget chooses them, unless the conventions do."""
    max_qubits: Annotated[int | None, Flag("N", "Estimate")]
    """Use at most this many logical qubits."""
    initial_state: Annotated[str | Mapping[str, float] | None, Flag("STATE", "Experiment")]
    """hartree-fock, determinants, determinants:D or mps:BOND.
    Its preparation is counted, with the runs that its overlap needs. It may also be determinants of your own, as
    `"2200=0.9,2020=-0.4"` or `{"2200": 0.9, "2020": -0.4}`."""
    overlap: Annotated[float | None, Flag("W", "Experiment")]
    """The initial state's squared overlap with the ground state.
    By default it is computed, where that is affordable."""


class HardwareKeywords(TypedDict, total=False):
    error_rate: Annotated[float | None, Flag("P", "Hardware")]
    """Of a physical gate."""
    cycle_time: Annotated[float | None, Flag("US", "Hardware")]
    """Of the code, in microseconds.
    A cycle is one round of error correction."""
    factories: Annotated[int | None, Flag("N", "Hardware")]
    """Magic-state factories."""
    failure_budget: Annotated[float | None, Flag("P", "Hardware")]
    """The allowed chance of a logical error."""
    reaction_time: Annotated[float | None, Flag("US", "Hardware")]
    """Of the decoder, in microseconds.
    No Toffoli or T gate takes less."""
    hardware: Annotated[str | None, Flag("NAME", "Hardware", MODELS)]
    """The model.
    The last three call Microsoft's estimator."""


# A type checker does not let a function name a key of its `**options` again. So these stand apart: `sweep` takes
# several bases and accuracies, and the type that `estimate` returns depends on the model.
class _Axes(TypedDict, total=False):
    basis: Annotated[str | Mapping[str, str] | None, Flag("NAME", "Molecule")]
    """A basis, or one an element: Fe:def2-svp,default:6-31g.
    The names are PySCF's."""
    accuracy: Annotated[float | None, Flag("HA", "Estimate")]
    """The allowed error, in hartree."""


class _Model(TypedDict, total=False):
    model: Annotated[str | None, Flag("NAME", "Estimate")]
    """circuit, paper or both.
    The circuit model counts the gates of a working circuit. The paper model adds up the prices in its source."""


class SweepKeywords(SettingsKeywords, SystemKeywords, _Model):
    """The options that all the points of a sweep share."""


class LogicalKeywords(SweepKeywords, _Axes):
    """The options of an estimate and of a system, as `parse_options` takes them."""


class KeywordsButModel(SettingsKeywords, SystemKeywords, HardwareKeywords, _Axes, total=False):
    frontier: Annotated[bool | None, Flag(None, "Estimate")]
    """Also count within fewer and fewer qubits."""
    physical: Annotated[bool | None, Flag(None, "Hardware", negatable=True)]
    """Add the cost on a surface code. Each option below implies it."""


class EstimateKeywords(KeywordsButModel, _Model):
    """Every option: those of an estimate, of a system and of the hardware."""


class Option(NamedTuple):
    annotation: Any
    flag: Flag
    summary: str
    detail: str
    default: Any
    """None where there is none to show."""


def _docstrings() -> dict[str, str]:
    """Editors show an attribute's docstring, but Python drops it, so it is read from the source."""
    classes = [node for node in ast.parse(inspect.getsource(sys.modules[__name__])).body if type(node) is ast.ClassDef]
    return {
        ast.unparse(entry.target): str(text.value.value)
        for node in classes
        if node.name not in ("Flag", "Option")
        for entry, text in pairwise(node.body)
        if isinstance(entry, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }


def _option(key: str, docstring: str) -> Option:
    annotation, flag = get_args(EstimateKeywords.__annotations__[key])
    summary, _, detail = docstring.partition("\n")
    if flag.choices:
        summary = f"{summary.removesuffix('.')}: {', '.join(flag.choices)}."
    default = next((getattr(home, key) for home in (Settings, SystemOptions, Hardware) if hasattr(home, key)), None)
    shown = default if default and isinstance(default, str | int | float) else None
    return Option(annotation, flag, summary, " ".join(detail.split()), shown)


OPTIONS = {key: _option(key, docstring) for key, docstring in _docstrings().items()}
