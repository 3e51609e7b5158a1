"""How often is PlateauSearch far off on data with a second regime or a flaw?

Far off is nearer to the wrong regime's exponent than to the right one's. Where there is
no other exponent, it is a shift of over 0.3.
"""

import pandas as pd
import runner
from simulation.measures.regimes import REGIMES, share_far_off


def main():
    args = runner.parser(__doc__, samples=200).parse_args()
    shares = runner.run(share_far_off, REGIMES, n_samples=args.samples)
    names = [f"{kind.__name__}{tuple(arguments)}" for kind, *arguments in REGIMES]
    print(pd.Series(shares, names).to_string(float_format="{:.1%}".format))


if __name__ == "__main__":
    main()
