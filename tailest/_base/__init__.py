"""What the estimators share: reading ``fit``'s arguments, storage, and methods.

Each column of the data is a separate variable, and has a fit of its own. The classes
here check the input, loop over the columns and shape the answers. They leave the
mathematics to the layers below. Read the files in this order:

1. `arguments` turns the arguments of ``fit`` into a sorted sample of each column.
2. `storage` has `StoredColumns`, which keeps the fits and loads saved ones.
3. `risk_model` adds the risk measures and ``score``, in `RiskModel`. This is the base
   of `TailRiskEstimator`.
4. `scoring` works out that score for one column.
5. `power_law_risks` adds a power law's public risk methods, in `PowerLawRisks`.
6. `power_law_model` adds its attributes, interval and summary, in `PowerLawModel`. This
   is the base of `HillEstimator`, `BoundedHillEstimator` and `PlateauSearch`.

`docstrings` has the text that several public docstrings share.
"""

from .storage import FORMAT

__all__ = ["FORMAT"]
