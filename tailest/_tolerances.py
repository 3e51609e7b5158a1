"""The tolerances that the whole package shares. Any other is named where it is used."""

# Values this close, relatively, differ by float rounding alone. Differences of
# prices lose up to six of their sixteen digits.
ROUNDING = 1e-9
# The relative error that a long sum of weights or probabilities may have gathered.
SUM_ROUNDING = 1e-12
# Stands in for 0 as a divisor, where the quotient is then squared or multiplied.
NEGLIGIBLE = 1e-100
# Stands in for 0 as a divisor or under a logarithm. It is near the least float.
TINY = 1e-300
# Stands in for a count of 0, as a divisor or the shape of a gamma or beta distribution.
ALMOST_NO_COUNT = 1e-9
