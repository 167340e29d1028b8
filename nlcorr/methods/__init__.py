"""The algorithms, by topic in the book's order: arrays in, labelled arrays out.

=================  ========================================================  ============
``theory``         What a linear Gaussian noise must do                      Chapter 1
``signals``        Noises, the composition model, increments, correlations   1, 2, 4
``fluctuations``   DFA, of a series and of its magnitudes and signs          3, 7, 8
``surrogates``     Linear impostors, and the test against them               2, 3
``nonlinearity``   The index, dull causes, clustering, the arrow of time     2, 6, 10-12
``multifractal``   Cascades and their spectra                                5
``symbolic``       Symbols, words and their entropy                          9
``ordinary``       The usual measures of heart rate variability              6-9
``groups``         Comparing groups of people                                6-9
``common``         The handling of input that all of these share
=================  ========================================================  ============
"""
