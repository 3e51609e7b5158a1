"""Does TailRegressor's daily value at risk hold on calm days and on wild ones?"""

import pandas as pd
import runner
from simulation.measures.value_at_risk import (
    INDEXES,
    LEVEL,
    backtest,
    daily_losses,
    kupiec_pvalue,
)
from sklearn.metrics import mean_pinball_loss

DAYS_BETWEEN_FITS = 500


def main():
    for name in INDEXES:
        _, loss = daily_losses(name)
        days = backtest(name, n_refits=len(loss) // DAYS_BETWEEN_FITS)
        rows = {}
        for method in ("TailRegressor", "GARCH"):
            pinball = mean_pinball_loss(days["loss"], days[method], alpha=LEVEL)
            rows[method] = {"100 x pinball loss": 100 * pinball}
            exceeded = days["loss"] > days[method]
            for third, each in exceeded.groupby(days["third"], observed=True):
                rows[method][f"{third}: % exceeded"] = 100 * each.mean()
                rows[method][f"{third}: p"] = kupiec_pvalue(each)
        print(f"{name}, on {len(days):,} days")
        runner.show(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
