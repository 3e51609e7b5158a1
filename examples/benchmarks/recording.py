"""Are estimates and intervals right on censored and on binned data?"""

import runner
from simulation.incomplete import EDGES, LIMITS
from simulation.measures.recording import (
    one_binned_sample,
    one_censored_sample,
    summarise,
)


def main():
    args = runner.parser(__doc__, samples=500).parse_args()
    seeds = range(args.samples)
    censored = runner.run(one_censored_sample, ("pareto", "frechet"), LIMITS, seeds)
    runner.show(summarise(censored))
    binned = runner.run(one_binned_sample, EDGES, seeds, n_resamples=19)
    runner.show(summarise(binned))


if __name__ == "__main__":
    main()
