"""Tests of nonlinearity, and the dull causes that can fool them."""
