"""Other people's circuits, read as trees of routines: OpenQASM, Cirq and Qiskit."""
