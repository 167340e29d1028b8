import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import nlcorr
from nlcorr.studies import clustering, load_results


def as_record(rr, cohort, **labels):
    variables = {name: ("beat", values) for name, values in {"rr": rr, **labels}.items()}
    return xr.Dataset(variables, attrs={"cohort": cohort, "record": "toy", "clock_rate": 1000})


def simulated(kind, n, strength):
    return nlcorr.simulate_rr(kind, n, strength=strength, rng=0).values.round(3)


def test_a_record_gets_the_answer_of_the_test_and_its_controls_theirs():
    record = as_record(simulated("garch", 9000, 0.1), "fantasia")
    found = clustering.measure_record(record)
    test = nlcorr.clustering_test(nlcorr.clean(record).rr, nan_policy="omit")
    own = found.sel(version="record")
    for name in ("strength", "low", "high", "p_value", "curve"):
        assert_allclose(own[name], test[name])
    rejected = found.p_value.to_series() <= 0.01
    assert list(rejected.index[~rejected]) == ["impostor", "shuffled"]


def test_each_state_keeps_its_own_strength():
    stage = np.tile(np.repeat(["light", "REM"], 600), 6)
    rr = np.where(stage == "REM", simulated("garch", 7200, 0.2), simulated("linear", 7200, 0.8))
    found = clustering.measure_record(as_record(rr, "slpdb", stage=stage))
    assert set(found.state.values) == {"whole", "light", "REM"}
    strength = found.state_strength.sel(kind="record")
    assert strength.sel(state="REM") > 0.05 and abs(strength.sel(state="light")) < 0.02
    assert_allclose(found.band_strength.isel(ticks=-1), strength)  # Changes of about 20 ticks.


def test_a_stage_is_measured_again_without_its_apnoea():
    stage = np.repeat(["REM", "deep"], 6000)
    apnoea = np.arange(12_000) < 3000
    rr = np.where(apnoea, simulated("garch", 12_000, 0.2), simulated("linear", 12_000, 0.8))
    record = as_record(rr, "slpdb", stage=stage, apnoea=apnoea).assign_attrs(events_scored=True)
    found = clustering.measure_record(record)
    strength = found.state_strength.sel(kind="record").to_series()
    assert strength["REM"] > 0.025 > abs(strength["REM without apnoea"])
    assert_allclose(found.state_sdnn.sel(state="deep"), 0.04, rtol=0.05)


def test_a_record_that_shows_only_its_clock_is_left_out():
    assert clustering.measure_record(as_record(simulated("clock", 3000, 0.2), "nsrdb")) is None


@pytest.mark.parametrize(
    ("cohort", "name"), [("fantasia", "f1o01"), ("gudb", "subject_00_sitting")]
)
def test_a_stored_record_is_reproduced(mirror, cohort, name):
    fresh = clustering.measure_record(nlcorr.load_record(cohort, name))
    fresh = fresh.drop_vars(["curve", "lag"], errors="ignore")
    stored = load_results("clustering").sel(record=name).sel(fresh.indexes)
    for variable in fresh:
        assert_allclose(
            fresh[variable], stored[variable].transpose(*fresh[variable].dims), rtol=1e-6
        )
