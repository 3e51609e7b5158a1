"""
If losses grow every year, how large will one loss in 100 be?
=============================================================

These simulated losses grow by 5% a year for 20 years. A fit that pools all the years
understates today's risk. `TailRegressor`, with the year as its only feature, follows
the trend and continues it for five more years.
"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot
from sklearn.linear_model import LinearRegression

from tailest import TailRegressor, TailRiskEstimator


def true_quantile(year):
    return 10 * 1.05**year


rng = np.random.default_rng(0)
year = np.linspace(0, 20, 3000)
loss = 1.05**year * (1 + rng.pareto(2, 3000))

pooled = TailRiskEstimator().fit(loss).quantile(0.99)
# A line continues the trend past the data, where trees would stay level.
model = TailRegressor(LinearRegression(), random_state=0).fit(year[:, None], loss)

print(f"With all the years pooled, the 99% quantile is {pooled:.1f}.")
for asked in (20, 25):
    (value,) = model.predict([[asked]])
    (probability,) = model.predict_exceedance([[asked]], pooled)
    print(
        f"In year {asked} it is {value:.1f} (truth {true_quantile(asked):.1f}), and "
        f"{probability:.1%} of losses exceed the pooled one."
    )

grid = np.linspace(0, 25, 101)
figure, ax = pyplot.subplots(layout="constrained")
ax.plot(year, loss, ".", color="0.7", markersize=3, label="Losses")
ax.plot(grid, model.predict(grid[:, None]), label="TailRegressor")
ax.plot(grid, np.full_like(grid, pooled), label="All years pooled")
ax.plot(grid, true_quantile(grid), "k--", label="Truth")
ax.set(xlabel="Year", ylabel="Loss", yscale="log", title="The 99% quantile of a loss")
ax.legend(loc="lower right")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/follow_a_trend.png")
print("Saved figures/follow_a_trend.png")
