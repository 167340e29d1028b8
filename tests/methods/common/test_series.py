"""What every estimator promises about its input, whatever it computes."""

from functools import partial

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.distributed import Client, LocalCluster

import nlcorr
from nlcorr import InputError

SEEDED = {"n_surrogates": 3, "rng": 0}
ESTIMATORS = {
    "autocorrelation": nlcorr.autocorrelation,
    "gaussianize": nlcorr.gaussianize,
    "dfa": nlcorr.dfa,
    "fluctuation_analysis": nlcorr.fluctuation_analysis,
    "magnitude_sign_dfa": nlcorr.magnitude_sign_dfa,
    "scaling_exponent": lambda x, **options: nlcorr.scaling_exponent(nlcorr.dfa(x, **options)),
    "mfdfa": partial(nlcorr.mfdfa, q=[0, 2], scales=[16, 32]),
    "nonlinearity_index": nlcorr.nonlinearity_index,
    "nonlinearity_test": partial(nlcorr.nonlinearity_test, **SEEDED),
    "surrogate_test": partial(nlcorr.surrogate_test, statistic=np.ndarray.argmax, **SEEDED),
    "shuffle": partial(nlcorr.shuffle, **SEEDED),
    "phase_randomize": partial(nlcorr.phase_randomize, **SEEDED),
    "aaft": partial(nlcorr.aaft, **SEEDED),
    "iaaft": partial(nlcorr.iaaft, **SEEDED),
}
each_estimator = pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)
X = 10 + nlcorr.ar1(400, 0.5, rng=0).values
BATCH = xr.DataArray(
    10 + nlcorr.ar1(400, 0.5, n_realizations=6, rng=0).values.reshape(3, 2, 400),
    dims=("record", "lead", "time"),
    coords={"record": ["a", "b", "c"], "age": ("record", [20, 30, 40])},
)


@each_estimator
@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "too short"),
        ([1.0], "too short"),
        (3.0, "single value"),
        (np.full(400, 0.8), "constant"),
        (np.diff(np.arange(401) * 0.1), "constant"),
        (np.diff(5e4 + np.arange(401) * 0.8), "constant"),
        (np.append(X, np.inf), "infinite value at position 400"),
        (np.append(X, np.nan), "nan_policy='omit'"),
        (np.ma.masked_greater(X, 11), "nan_policy='omit'"),
        ([*X, None], "nan_policy='omit'"),
        (X.astype(str), "text"),
        (X * 1j, "complex"),
        (X * 1e200, "rescale"),
        ([[1, 2], [3]], "different lengths"),
        (np.empty((0, 400)), "at least one series"),
        (xr.Dataset({"rr": ("beat", X)}), "one of its variables"),
        (np.stack([X, np.zeros(400)]), r"position \(1,\).*constant"),
    ],
)
def test_bad_input_is_refused_with_its_cause(estimator, bad, message):
    with pytest.raises(InputError, match=message):
        estimator(bad)


@each_estimator
def test_every_container_gives_one_answer_and_is_left_alone(estimator):
    frozen = X.copy()
    frozen.flags.writeable = False
    for x in (
        X.tolist(),
        pd.Series(X),
        pd.Series(X, dtype="Float64"),
        xr.DataArray(X, dims="time"),
    ):
        xr.testing.assert_allclose(estimator(x), estimator(frozen))


@each_estimator
def test_batches_keep_their_labels_wherever_time_is(estimator):
    result = estimator(BATCH)
    assert result.age.values.tolist() == [20, 30, 40]
    xr.testing.assert_allclose(estimator(BATCH.transpose("time", ...), dim="time"), result)
    with pytest.raises(InputError, match="one of the dimensions"):
        estimator(BATCH, dim="beat")


def test_a_batch_member_equals_the_series_alone():
    xr.testing.assert_allclose(nlcorr.dfa(BATCH)[2, 1], nlcorr.dfa(BATCH[2, 1]))


def test_batch_members_draw_their_own_random_numbers():
    first, second = nlcorr.shuffle(np.stack([X, X]), rng=0)
    assert (first != second).any()


def test_a_dimension_that_the_result_needs_is_refused():
    with pytest.raises(InputError, match="already has a dimension 'surrogate'"):
        nlcorr.shuffle(nlcorr.shuffle(X, rng=0))


@pytest.mark.parametrize(
    "form",
    [
        lambda ticks: ticks * 4.0,
        lambda ticks: ticks / 250,
        lambda ticks: (ticks / 250).astype(np.float32),
        lambda ticks: np.diff(80_000 + np.cumsum([0, *ticks]) / 250),
        lambda ticks: np.diff(1.7e9 + np.cumsum([0, *ticks]) / 250),
    ],
    ids=["ms", "s", "float32", "beat times", "Unix times"],
)
def test_units_and_rounding_change_no_result(form):
    ticks = np.round(200 + 3 * nlcorr.power_law_noise(3000, 1.2, rng=0).values).astype(int)
    assert np.mean(np.diff(ticks) == 0) > 0.2
    for measure in (
        nlcorr.gaussianize,
        nlcorr.nonlinearity_index,
        partial(nlcorr.nonlinearity_test, **SEEDED),
        lambda y: nlcorr.magnitude_sign(y).sign,
    ):
        xr.testing.assert_equal(measure(form(ticks)), measure(ticks))
    found, expected = (
        nlcorr.scaling_exponent(nlcorr.magnitude_sign_dfa(y)).alpha for y in (form(ticks), ticks)
    )
    xr.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.fixture(scope="module")
def clusters():
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
        "threads_per_worker": 1,
    }
    with (
        LocalCluster(n_workers=1, processes=False, **options) as one,
        LocalCluster(n_workers=2, **options) as two,
        Client(one, set_as_default=False) as first,
        Client(two, set_as_default=False) as second,
    ):
        yield first, second


def refuse_to_compute(*args, **kwargs):
    raise AssertionError("The input was computed")


@pytest.mark.parametrize(
    "estimator",
    [*ESTIMATORS.values(), nlcorr.magnitude_sign, partial(nlcorr.symbolic_entropy, alpha=0.05)],
    ids=[*ESTIMATORS, "magnitude_sign", "symbolic_entropy"],
)
def test_dask_input_stays_lazy_and_chunks_and_workers_change_nothing(estimator, clusters):
    chunkings = [{"record": 2, "time": 150}, {"record": 1, "lead": 1}]
    for client, chunks in zip(clusters, chunkings, strict=True):
        with dask.config.set(scheduler=refuse_to_compute):
            lazy = estimator(BATCH.chunk(chunks))
        assert dask.is_dask_collection(lazy)
        xr.testing.assert_allclose(lazy.compute(scheduler=client), estimator(BATCH), rtol=1e-12)
