"""Simulation of a block encoding at the widths that are counted, where a state vector would not fit."""
