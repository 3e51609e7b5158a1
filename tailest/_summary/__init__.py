"""The report that ``summary`` gives: its findings, its words and its layout.

1. `findings`: the numbers that are reported of a power law, and its row of the table.
2. `phrases`: how any summary writes a number, a p-value, its title and its sampling.
3. `wording`: a power law's findings in sentences, with the rules for what to claim.
4. `report`: `Summary`, which lays the sentences out as text or HTML, and is the table.
5. `drift`: the numbers and the sentences for a `TailRiskEstimator`.
"""
