"""What a simulation can find, and what it cannot do."""


class DirtyAncilla(ValueError):
    """A qubit was not in |0⟩ where the circuit relies on that."""


class CannotSimulate(ValueError):
    """A circuit that has no data, or that is beyond the chosen simulator."""


class FaultyCircuit(ValueError):
    """Gates that do not do what a simulation has to rely on."""
