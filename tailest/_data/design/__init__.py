"""How a sample's rows were drawn, and what that does to the variance of an estimate.

The result is always a *design effect*: the estimate's variance, over that for as many
independent, complete rows. It is found in three steps:

1. `influence` says how far each row moves the estimate.
2. `clusters` adds that up over the rows that vary together, and takes the variance.
3. `effects` puts those two together for a mean, a slope, a share and a test.

`tail_effects` does the same for the models that read a whole tail, rank by rank.
"""
