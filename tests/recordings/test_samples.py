"""The packaged daily series, against the calendar and events of public record."""

import numpy as np
import pandas as pd
import pytest

import nlcorr
from nlcorr.recordings.samples import SERIES, example_series

CUBIC_FOOT = 0.3048**3  # m³


@pytest.mark.parametrize("name", SERIES)
def test_a_series_is_whole_dated_and_goes_into_an_estimator(name):
    series = example_series(name)
    assert series.dims == ("date",) and np.isfinite(series).all()
    assert series.indexes["date"].is_monotonic_increasing and series.indexes["date"].is_unique
    labelled, plain = (nlcorr.nonlinearity_index(y).delta for y in (series, series.values))
    assert labelled == plain


def test_the_euro_has_its_first_fixing_its_record_high_and_no_weekends():
    euro = example_series("eur_usd").to_series()
    assert euro["1999-01-04"] == 1.1789
    assert (euro.idxmax(), euro.max()) == (pd.Timestamp("2008-07-15"), 1.599)
    assert euro.index.day_of_week.max() == 4


def test_the_river_is_daily_and_was_converted_from_whole_cubic_feet():
    flow = example_series("river").to_series()
    assert flow.index.equals(pd.date_range("2001-01-01", "2010-12-31"))
    feet = flow["2001-01":"2001-02"] / CUBIC_FOOT
    assert abs(feet - feet.round()).max() < 0.02


def test_the_geomagnetic_index_is_daily_and_peaks_in_the_known_storms():
    ap = example_series("geomagnetic").to_series()
    assert ap.index.equals(pd.date_range("1957-10-01", "2025-07-20"))
    assert set(ap.nlargest(3).index.strftime("%Y-%m")) == {"1960-11", "1989-03", "2024-05"}


@pytest.mark.parametrize("name", ["nile", "../example_rr", ["river"]])
def test_an_unknown_name_is_told_the_choices(name):
    with pytest.raises(nlcorr.InputError, match=r"eur_usd.*river.*geomagnetic"):
        example_series(name)
