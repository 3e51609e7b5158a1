"""Measures that both a test and a benchmark take, the test on fewer samples.

Most fit one seeded sample, and return a row of a table as a dictionary.
"""
