"""Do intervals and tests hold on time series and surveys, with `sampling` set?"""

import numpy as np
import runner
from simulation.distributions import STANDARD
from simulation.measures.sampling import covers_with_heavy_zeros, one_series, one_survey
from simulation.series import OTHER_SERIES, SERIES
from simulation.surveys import SURVEYS

ALL_SERIES = SERIES | OTHER_SERIES | {"independent": STANDARD["pareto"]}


def measure_series(name, seed):
    return one_series(name, ALL_SERIES[name], seed)


def main():
    args = runner.parser(__doc__, samples=500).parse_args()
    seeds = range(args.samples)
    runner.show(runner.means(runner.run(measure_series, ALL_SERIES, seeds)))
    runner.show(runner.means(runner.run(one_survey, SURVEYS, seeds)))
    covered = np.mean(runner.run(covers_with_heavy_zeros, range(5 * args.samples)))
    print(f"With heavily weighted zeros, a probability is covered in {covered:.1%}")


if __name__ == "__main__":
    main()
