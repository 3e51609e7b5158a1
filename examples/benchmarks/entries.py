"""Are intervals and tests right with deductibles, catalogues, top codes and groups?"""

import runner
from simulation.measures.recording import DATASETS, one_dataset


def main():
    args = runner.parser(__doc__, samples=1000).parse_args()
    rows = runner.run(one_dataset, DATASETS, range(args.samples))
    runner.show(runner.means(rows), percent=True)


if __name__ == "__main__":
    main()
