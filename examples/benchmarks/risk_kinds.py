"""Does TailRiskEstimator's interval cover on each kind of data that it takes?

The quantile is at 1 - 1/(10 n), and the distributions are a power law and a lognormal.
"""

import runner
from simulation.any_distribution import KINDS
from simulation.measures.risk import TAILS, one_kind_of_data, sketch_error


def main():
    args = runner.parser(__doc__, samples=300).parse_args()
    rows = runner.run(one_kind_of_data, KINDS, TAILS, range(args.samples))
    runner.show(runner.means(rows))
    worst = max(runner.run(sketch_error, TAILS, range(10)))
    print(f"A sketch moves a quantile by at most {worst:.2%}")


if __name__ == "__main__":
    main()
