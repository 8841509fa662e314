"""Compartment models, written once in SymPy."""
