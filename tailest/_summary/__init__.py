"""The report that ``summary`` gives: its findings, its words and its layout.

1. `findings`: the numbers that are reported of a power law, and its row of the table.
2. `phrases`: how any summary writes a number, a p-value, its title and its sampling.
3. `claim`: the one story that a power law's findings tell, and what may be claimed.
4. `wording`: those findings in sentences, line by line.
5. `report`: `Summary`, which lays the sentences out as text or HTML, and is the table.
6. `drift`: the numbers and the sentences for a `TailRiskEstimator`.
"""
