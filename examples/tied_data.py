"""
What do I do with counts, rounded values, a histogram or brackets?
==================================================================

In all four, many observations share one value, and the estimator has to be told what
that means. The data sets are those of Clauset, Shalizi and Newman (2009).
"""

from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch, TailDisplay

folder = distribution("powerlaw").locate_file("powerlaw/reference_data")
figure, axes = pyplot.subplots(2, 2, figsize=(9, 7), layout="constrained")

print("Counts: how often each word occurs in Moby Dick")
words = np.loadtxt(folder / "words.txt")
exact = HillEstimator(xmin=7, ties="discrete").fit(words)
print(f"  from 7 up: mu = {exact.mu_:.3f} +- {exact.stderr_:.3f}")
search = PlateauSearch(BoundedHillEstimator(ties="discrete")).fit(words)
print(f"  searched:  mu = {search.mu_:.3f}, from {search.L_:.0f} up")
TailDisplay.from_estimator(search, ax=axes[0, 0])
axes[0, 0].set(title="Counts", xlabel="occurrences of a word")

print("Magnitudes rounded to 0.1: earthquakes in California")
magnitudes = np.loadtxt(folder / "quakes_original.txt")
# On 10**m, alpha is the Gutenberg-Richter b-value. Aftershocks come in clusters.
search = PlateauSearch(sampling="serial").fit(10**magnitudes)
low, high = np.subtract(search.confidence_interval(), 1)
print(f"  b = {search.alpha_:.2f} ({low:.2f} to {high:.2f})", end=", ")
print(f"above magnitude {np.log10(search.L_):.2f}")
TailDisplay.from_estimator(search, ax=axes[0, 1])
axes[0, 1].set(title="Rounded values", xlabel="10 ** magnitude")

print("A histogram: links to web pages")
links, pages = np.loadtxt(folder / "weblinks.hist", skiprows=1, unpack=True)
fit = HillEstimator(xmin=3684).fit(links, sample_weight=pages)
print(f"  mu = {fit.mu_:.3f}, from the top {fit.n_window_} of {pages.sum():.0f} pages")
TailDisplay.from_estimator(fit, ax=axes[1, 0])
axes[1, 0].set(title="A histogram", xlabel="links to a page")

print("Brackets: the same links, known only by their powers of 4")
edges = 4.0 ** np.arange(12)
counts = np.histogram(links, edges, weights=pages)[0]
fit = HillEstimator(xmin=4096).fit(edges[:-1], sample_weight=counts, upper=edges[1:])
print(f"  mu = {fit.mu_:.3f} +- {fit.stderr_:.3f}")
TailDisplay.from_estimator(fit, ax=axes[1, 1])
axes[1, 1].set(title="Brackets", xlabel="links to a page")

Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/tied_data.png")
print("Saved figures/tied_data.png")
