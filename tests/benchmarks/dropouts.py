"""Whether drop-outs are found, and what the search costs hearts that have none."""

import numpy as np
from measure import heading, row, target

import nlcorr
from nlcorr.methods.ordinary import ordinary_measure
from nlcorr.studies.ectopy import KINDS, interval_kinds

BEATS = 2000
MISSED = 0.1
SOURCES = ("fantasia", "nsrdb", "nsr2db", "chf2db", "actes", "pulse-transit-time-ppg")
# The beats in a spell, and the chance that each is missed.
WAYS = {
    "Singly": (1, 1),
    "Spells of 20 beats, half missed": (20, 0.5),
    "Spells of 60 beats, half missed": (60, 0.5),
    "Spells of 40 beats, 80% missed": (40, 0.8),
}


def with_missed_beats(rr, spell, chance, rng):
    """Delete a tenth of the beats, so that the intervals on either side of each become one."""
    missed = np.zeros(rr.size, dtype=bool)
    while missed.mean() < MISSED:
        start = rng.integers(rr.size - spell)
        missed[start : start + spell] = rng.random(spell) < chance
    return np.diff(np.append(0, rr.cumsum()[~missed]))


def rmssd(rr, dropouts):
    return ordinary_measure("rmssd", nlcorr.clean(rr, dropouts=dropouts)["rr"].values)


def clean_stretches():
    """From each record, the first stretch of which the default rule removes nothing."""
    for cohort in SOURCES:
        for record in nlcorr.load_cohort(cohort):
            rr = nlcorr.clean(record)["rr"].values
            size = min(BEATS, rr.size)
            parts = (rr[k : k + size] for k in range(0, rr.size - size + 1, size // 4))
            if (part := next((p for p in parts if not np.isnan(p).any()), None)) is not None:
                yield part


def dropouts():
    if not all(map(nlcorr.cohort_available, (*SOURCES, "chfdb", "slpdb", "gudb", "mitdb"))):
        print("\nDrop-outs: needs the cohorts.")
        return
    stretches, rng = list(clean_stretches()), np.random.default_rng(0)
    title = f"Error of RMSSD with {MISSED:.0%} of the beats missed, in {len(stretches)} records"
    heading(title, "Missed", "Drop-outs removed", "Median", "Worst", "Within 10%")
    for label, way in WAYS.items():
        pairs = [(rr, with_missed_beats(rr, *way, rng)) for rr in stretches]
        for removing in (False, True):
            errors = np.abs(
                [rmssd(b, removing) / ordinary_measure("rmssd", a) - 1 for a, b in pairs]
            )
            share = np.mean(errors <= 0.1)
            within = target(f"{share:.1%}", share >= 0.95 or not removing)
            row(label, removing, f"{np.median(errors):.1%}", f"{errors.max():.1%}", within)

    changed = sum(nlcorr.clean(rr, dropouts=True).attrs["n_removed"] > 0 for rr in stretches)
    print(f"\nWith no beat deleted, the search changes {changed} of them.")

    title = "Normal intervals that the default rule keeps and the search removes, labels hidden"
    heading(title, "Cohort", "All records", "Worst record with 100 or more")
    for cohort in (*SOURCES, "chfdb", "slpdb", "gudb", "mitdb"):
        lost, kept = np.transpose([_cost(record) for record in nlcorr.load_cohort(cohort)])
        worst = np.max(lost[kept >= 100] / kept[kept >= 100])
        row(cohort, f"{lost.sum() / kept.sum():.3%}", f"{worst:.1%}")

    heading("Intervals of mitdb called drop-outs, labels hidden", "Kind", "Number", "Called")
    records = list(nlcorr.load_cohort("mitdb"))
    kinds = np.concatenate([interval_kinds(r["label"].values) for r in records])
    reasons = np.concatenate(
        [nlcorr.clean(r["rr"].values, dropouts=True)["removed"] for r in records]
    )
    for kind in KINDS:
        row(
            kind,
            f"{np.sum(kinds == kind):,}",
            f"{np.mean(reasons[kinds == kind] == 'dropout'):.2%}",
        )


def _cost(record):
    """The normal intervals that the search loses, and those at stake."""
    rr = record["rr"].values
    before, after = (nlcorr.clean(rr, dropouts=d)["removed"].values for d in (False, True))
    kept = (before == "") & np.asarray(record.get("normal", True))
    return np.sum(kept & (after != "")), np.sum(kept)


if __name__ == "__main__":
    dropouts()
