from .._fitting.fit import Fit


def refuse_censored(fit: Fit, test: str) -> None:
    if fit.sample.open_table(0):
        raise ValueError(
            f"{test} needs exact values, so its p-value would be wrong for censored "
            "data. Compare the law with the Kaplan-Meier curve in TailDisplay."
        )
