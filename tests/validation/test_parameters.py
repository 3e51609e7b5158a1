import pytest

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch

X = [0, 1, 2, 3.5, 5, 8, 13]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"l": 7}, "l=7 is past the number of positive values"),
        ({"l": 3, "r": 3}, "r must be less than l"),
        ({"l": 2.5}, "l must be a rank.*use xmin"),
        ({"l": True}, "l must be a rank"),
        ({"r": -1}, "r must be a rank"),
        ({"l": [3, 4]}, "l has 2 values for 1 column"),
        ({"xmin": 9, "xmax": 12}, "no data in the window"),
        ({"xmin": 5, "xmax": 5}, "xmin must be less than xmax"),
        ({"xmin": 0}, "xmin must be a positive number"),
        ({"method": "newton"}, "method must be one of"),
        ({"endpoints": "lower"}, "endpoints must be one of"),
        ({"ties": "round"}, "ties must be one of"),
        ({"ties": "discrete"}, "needs integers, but X holds 3.5"),
        ({"n_iter": -1}, "n_iter must be an integer"),
    ],
)
@pytest.mark.parametrize("model", [HillEstimator, BoundedHillEstimator])
def test_estimator_parameters(model, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model(**options).fit(X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": HillEstimator}, "estimator must be"),
        ({"estimator": HillEstimator(ties="round")}, "ties must be one of"),
        ({"estimator": HillEstimator(xmin=99)}, "no data in the window"),
        ({"estimator": HillEstimator(), "r_grid": [1, 2]}, "no upper bound"),
        ({"l_grid": []}, "l_grid must be a non-empty sequence"),
        ({"l_grid": 5}, "l_grid must be a non-empty sequence"),
        ({"r_grid": [0, -1]}, r"r_grid\[1\] must be a rank"),
        ({"l_grid": [99]}, "make no window"),
        ({"l_grid": [3], "r_grid": [4]}, "make no window"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_search_parameters(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        PlateauSearch(**options).fit(X)


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("confidence_interval", 95, "level must be"),
        ("quantile", 99, "q must be between"),
        ("sample", 0, "n_samples must be"),
        ("predict", -1.0, "Negative"),
    ],
)
def test_method_arguments(method, argument, message):
    with pytest.raises(ValueError, match=message):
        getattr(HillEstimator().fit(X), method)(argument)
