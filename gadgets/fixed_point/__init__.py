"""Arithmetic, elementary functions and the Fourier transform on fixed-point numbers of any width."""

from tledger.gadgets.fixed_point.cordic import SineCosine
from tledger.gadgets.fixed_point.division import Divide
from tledger.gadgets.fixed_point.exponential import Exponential
from tledger.gadgets.fixed_point.formats import Format, Real, precision_for
from tledger.gadgets.fixed_point.fourier import HEADROOM, PlaneRotation, RegisterFourier, fourier_error
from tledger.gadgets.fixed_point.polynomials import Polynomial
from tledger.gadgets.fixed_point.products import ExactProduct, Multiply, MultiplyConstant, Square
from tledger.gadgets.fixed_point.square_root import SquareRoot
from tledger.gadgets.fixed_point.sums import AbsoluteValue, Negate, SignedAdd
from tledger.gadgets.fixed_point.wiring import copy_number

__all__ = [
    "HEADROOM",
    "AbsoluteValue",
    "Divide",
    "ExactProduct",
    "Exponential",
    "Format",
    "Multiply",
    "MultiplyConstant",
    "Negate",
    "PlaneRotation",
    "Polynomial",
    "Real",
    "RegisterFourier",
    "SignedAdd",
    "SineCosine",
    "Square",
    "SquareRoot",
    "copy_number",
    "fourier_error",
    "precision_for",
]
