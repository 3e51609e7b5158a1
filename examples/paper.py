"""
Do the results of Nuyts's paper come out on fresh samples?
==========================================================

This repeats the table and the four figures of Nuyts (2010). Each sample is drawn from a
known density between two bounds. Hill's estimate is far too high wherever the upper
bound matters, while the bounded estimate stays near the true exponent ``mu``.
"""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from tailest import BoundedHillEstimator, HillEstimator, hill_path

rng = np.random.default_rng(0)
# The table is there to show where Hill's model does not fit.
warnings.filterwarnings("ignore", "The data does not follow")

# Each density, and its exponent apart from slowly varying factors.
DENSITIES = {
    "x^-5": (lambda x: x**-5, 5),
    "x^-0.5": (lambda x: x**-0.5, 0.5),
    "Pade": (lambda x: 1 / (1 + 494.7 * x**2 + 4886 * x**4), 4),
    "ln(x)/x": (lambda x: np.log(x) / x, 1),
    "1/(x ln x)": (lambda x: 1 / (x * np.log(x)), 1),
    "x^3.5": (lambda x: x**3.5, -3.5),
    "3x^-4 + x^-2.5": (lambda x: 3 * x**-4 + x**-2.5, 2.5),
}


def draw(name, n, low, high):
    edges = np.geomspace(low, high, 100_001)
    mass = DENSITIES[name][0]((edges[1:] + edges[:-1]) / 2) * np.diff(edges)
    return np.interp(rng.random(n), np.r_[0, mass.cumsum()] / mass.sum(), edges)


# The paper prints 5000 for row 10's upper cut, but its largest value is 9973.
ROWS = [
    ("x^-5", 1000, 3, 150),
    ("x^-5", 1000, 3, 4),
    ("x^-5", 5000, 3, 4),
    ("x^-0.5", 1000, 3, 150),
    ("x^-0.5", 1000, 3, 1500),
    ("x^-0.5", 1000, 3, 15000),
    ("Pade", 1000, 1, 2),
    ("Pade", 1000, 1, 5),
    ("ln(x)/x", 1000, 100, 400),
    ("ln(x)/x", 1000, 2000, 10000),
    ("1/(x ln x)", 5000, 8000, 10000),
    ("1/(x ln x)", 5000, 3000, 6000),
    ("x^3.5", 1000, 3, 10000),
]
print("row density        n   from     to    mu    Hill  bounded")
for row, (name, n, low, high) in enumerate(ROWS, start=1):
    x = draw(name, n, low, high)
    hill = HillEstimator(l=n).fit(x)
    bounded = BoundedHillEstimator(l=n).fit(x)
    print(
        f"{row:3} {name:11}{n:5}{low:7}{high:7}{DENSITIES[name][1]:6}{hill.mu_:8.3f}"
        f"{bounded.mu_:9.3f} +- {bounded.stderr_:.3f}"
    )

FIGURES = [
    ("Pade", 2000, 1, 3),
    ("3x^-4 + x^-2.5", 10_000, 10, 30),
    ("ln(x)/x", 10_000, 100, 400),
    ("x^-0.5", 10_000, 3, 1500),
]
figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
for number, (name, n, low, high) in enumerate(FIGURES):
    ax = axes.flat[number]
    x = draw(name, n, low, high)
    mu = DENSITIES[name][1]
    hill = hill_path(x, bounded=False)
    bounded = hill_path(x)
    ax.plot(hill.l, hill.mu, color="C1", label="Hill")
    ax.plot(bounded.l, bounded.mu, color="C0", label="bounded")
    ax.axhline(mu, color="black", linestyle="--", label="true exponent")
    title = f"Example {14 + number}: {name} on [{low}, {high}]"
    ax.set(title=title, xlabel="l", ylabel=r"$\mu$", ylim=(mu - 2, mu + 5))
axes[0, 0].legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/paper.png")
print("Saved figures/paper.png")
