"""Does a search warn of data that bends, and find an exponential cutoff above it?"""

import numpy as np
import pandas as pd
import runner
from simulation.measures.risk import second_opinions
from simulation.measures.search import SHAPES, one_verdict, search_of_counts_with_cutoff

from tailest import compare_alternatives


def finds_the_cutoff(seed):
    others = compare_alternatives(search_of_counts_with_cutoff(seed))
    return others["cutoff"].favoured == "cutoff"


def main():
    args = runner.parser(__doc__, samples=600).parse_args()
    rows = runner.run(one_verdict, SHAPES, range(args.samples))
    runner.show(runner.means(rows, "law"), percent=True)

    alphas = (0.6, 0.7, 1, 1.5, 2, 3)
    sizes = (300, 1000, 10_000)
    rows = runner.run(second_opinions, alphas, sizes, n_samples=args.samples)
    table = pd.DataFrame(rows, columns=["alpha", "n", "1 - 0.1/n", "1 - 0.01/n"])
    print("Second opinions, in percent", table.round(1).to_string(), sep="\n")

    share = np.mean(runner.run(finds_the_cutoff, range(100)))
    print(f"The exponential cutoff of counts is found in {share:.0%}")


if __name__ == "__main__":
    main()
