"""Simulated noises, and the first things to take of any series."""
