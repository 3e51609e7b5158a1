"""Each peer's estimate of mu, with its best settings."""

import logging
import warnings

import igraph
import powerlaw
import tailestim

# tailestim logs a warning for each bootstrap that it repeats.
logging.disable(logging.WARNING)


def with_igraph(x):
    # The p-value cannot be switched off, but this precision asks for one resample.
    return igraph.power_law_fit(x.tolist(), method="continuous", p_precision=0.5).alpha


def with_powerlaw(x):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Without a range, powerlaw caps the exponent at 3.
        fit = powerlaw.Fit(x, verbose=0, parameter_ranges={"alpha": [1, 50]})
        return fit.power_law.alpha


def with_tailestim(x):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        estimator = tailestim.HillEstimator(base_seed=1)
        estimator.fit(x)
        return estimator.get_result().gamma_
