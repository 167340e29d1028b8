"""Mean autocorrelations of large ensembles of linear noise, and of its magnitudes and signs.

``python -m nlcorr.studies.ensembles`` repeats Figs. 2 and 3 of Bernaola-Galván et al. (2017) at
the paper's size. That is 40 GB of noise, so each realisation is made, measured and dropped in
turn. It needs the ``dask`` extra, and is too slow to be one of the studies of ``nlcorr reproduce``.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, whole_number
from nlcorr.methods.signals.correlation import autocorrelation
from nlcorr.methods.signals.generators import fgn
from nlcorr.studies.results import save_results

HURSTS = (0.3, 0.7, 0.9)
LAGS = np.unique(np.geomspace(1, 1000, 34).round().astype(int))
PAPER_LENGTH = 2**24
PAPER_REALIZATIONS = 100


def lazy_noise(length: int, n_realizations: int, *, seed: int = 0) -> xr.DataArray:
    """Return Fourier-filtered noise over ``hurst``, ``realization`` and ``time``, not yet drawn.

    Each series is one Dask chunk, seeded by its position, so it is the same in whatever order and
    on whichever worker it is drawn.
    """
    length = whole_number(length, "length", minimum=2)
    n_realizations = whole_number(n_realizations, "n_realizations")
    seed = whole_number(seed, "seed", minimum=0)
    if find_spec("dask") is None:
        raise InputError("Dask is not installed; the ensembles need the extra nlcorr[dask].")
    import dask.array

    data = dask.array.map_blocks(
        _draw,
        length=length,
        seed=seed,
        chunks=((1,) * len(HURSTS), (1,) * n_realizations, (length,)),
        meta=np.empty((0, 0, 0)),
    )
    return xr.DataArray(data, dims=("hurst", "realization", "time"), coords={"hurst": list(HURSTS)})


def _draw(*, length: int, seed: int, block_id: Any = None) -> Floats:
    row, realization, _ = block_id
    random = np.random.default_rng([seed, row, realization])
    return fgn(length, HURSTS[row], method="fourier", rng=random).values.reshape(1, 1, length)


def ensemble_curves(
    *, length: int = PAPER_LENGTH, n_realizations: int = PAPER_REALIZATIONS, seed: int = 0
) -> xr.Dataset:
    """Return the ensemble's ``acf`` and its ``standard_error``, not yet computed.

    Both are over ``series`` (``noise``, ``magnitude``, ``sign``), ``hurst`` and ``lag``.
    """
    n_realizations = whole_number(n_realizations, "n_realizations", minimum=2)
    noise = lazy_noise(length, n_realizations, seed=seed)
    parts: dict[str, Any] = {"noise": noise, "magnitude": abs(noise), "sign": np.sign(noise)}
    curves = xr.concat([autocorrelation(part, lags=LAGS) for part in parts.values()], "series")
    # One chunk fixes the order of the sums below, and with it their last digits.
    curves = curves.assign_coords(series=list(parts)).chunk(-1).drop_attrs()
    return xr.Dataset(
        {
            "acf": curves.mean("realization"),
            "standard_error": curves.std("realization", ddof=1) / np.sqrt(n_realizations),
        },
        attrs={
            "source": "simulated",
            "method": "fourier",
            "length": length,
            "n_realizations": n_realizations,
            "seed": seed,
        },
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Compute the curves and store them as ``ensembles.json``."""
    parser = argparse.ArgumentParser(
        prog="python -m nlcorr.studies.ensembles",
        description="Average the autocorrelations of Fourier-filtered noise over an ensemble.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--length", type=int, default=PAPER_LENGTH, help="points in each realisation")
    add("--realizations", type=int, default=PAPER_REALIZATIONS, help="realisations for each H")
    add("--seed", type=int, default=0, help="seed of the whole ensemble")
    add("--jobs", type=int, default=1, help="realisations worked on, and in memory, at once")
    add("--output", metavar="FOLDER", help="where to write, in place of the stored results")
    args = parser.parse_args(argv)
    settings = (args.length, args.realizations, args.seed)
    if args.output is None and settings != (PAPER_LENGTH, PAPER_REALIZATIONS, 0):
        parser.error("another size or seed needs --output, so that the book's results are kept")
    try:
        jobs = whole_number(args.jobs, "--jobs")
        lazy = ensemble_curves(length=args.length, n_realizations=args.realizations, seed=args.seed)
        from tqdm.dask import TqdmCallback

        with TqdmCallback(desc="ensembles", disable=None):
            curves = lazy.compute(scheduler="threads", num_workers=jobs)
        print(f"Wrote {save_results('ensembles', curves, folder=args.output)}")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
