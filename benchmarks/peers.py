"""Times finsum beside the fastest of the other programs, on every family of problems."""

import argparse
import csv
import io
import statistics
import warnings
from importlib.metadata import version

import numpy as np
from matplotlib import figure, rc_context

from contenders import warm_up
from harness import WORKSPACE, Table, duration, markdown, processor, report, say
from harness import write_atomically
from race import Outcome, race
from special_contenders import warm_up_groups
from suite import CASES
from timing import Glmnet

PACKAGES = ["scikit-learn", "scikit-learn-intelex", "snapml", "skglm", "celer", "adelie", "glum"]
PACKAGES += ["cyanure", "liblinear-official"]
PAGE, RACES = WORKSPACE / "docs/performance.md", WORKSPACE / "docs/peers.csv"
# A lead below this is listed as a close or lost race.
LEAST_LEAD = 1.2


def by_family(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    families: dict[str, list[Outcome]] = {}
    for one in outcomes:
        if one.peer:
            families.setdefault(one.family, []).append(one)
    return families


def averages(outcomes: list[Outcome]) -> list[str]:
    cells = []
    for accuracy in (1e-6, 1e-10):
        ratios = [one.ratio for one in outcomes if one.accuracy == accuracy]
        for average in (statistics.median, statistics.geometric_mean):
            cells.append(f"{average(ratios):.1f}×" if ratios else "not run")
    lost = sum(one.ratio < 1 for one in outcomes)
    reads = statistics.median(one.seconds / one.read_seconds for one in outcomes)
    least = f"{min(one.ratio for one in outcomes):.2f}×"
    return [str(len(outcomes)), *cells, least, str(lost), f"{reads:,.0f} reads"]


def summary(outcomes: list[Outcome]) -> Table:
    titles = [f"{kind} at {at}" for at in ("1e-6", "1e-10") for kind in ("Median", "Mean")]
    rows = [["Family", "Races", *titles, "Least ratio", "Lost", "finsum's median time"]]
    rows += [[family, *averages(members)] for family, members in by_family(outcomes).items()]
    return rows + [["all of them", *averages([one for one in outcomes if one.peer])]]


def readable(outcomes: list[Outcome]) -> Table:
    rows = [["Family", "Data", "Accuracy", "finsum", "Fastest peer", "Its time", "Ratio"]]
    for one in outcomes:
        theirs = [one.peer, duration(one.peer_seconds), f"{one.ratio:.2f}×"] if one.peer else []
        accuracy = f"{one.accuracy:g}".replace("e-0", "e-")
        ours = f"{duration(one.seconds)}, or {one.seconds / one.read_seconds:,.0f} reads"
        rows.append([one.family, one.data, accuracy, ours, *theirs])
    return rows


def listing(outcomes: list[Outcome]) -> Table:
    titles = "Family,Data,Accuracy,Seconds,Seconds of a read,Fastest peer,Its seconds,Ratio"
    rows = [[*titles.split(","), "Its tolerance"]]
    for one in outcomes:
        ours = [f"{one.accuracy:g}", f"{one.seconds:.3g}", f"{one.read_seconds:.3g}"]
        theirs = [f"{one.peer_seconds:.3g}", f"{one.ratio:.2f}", f"{one.peer_tolerance:g}"]
        rows.append([one.family, one.data, *ours, one.peer, *(theirs if one.peer else [""] * 3)])
    return rows


def chart(outcomes: list[Outcome]) -> str:
    families = by_family(outcomes)
    page = figure.Figure((8, 0.45 * len(families) + 1.2), layout="constrained")
    axes = page.subplots()
    for accuracy, shift, colour, marker in (
        (1e-6, -0.14, "#0072B2", "o"),
        (1e-10, 0.14, "#D55E00", "s"),
    ):
        points = [
            (one.ratio, place + shift)
            for place, members in enumerate(families.values())
            for one in members
            if one.accuracy == accuracy
        ]
        ratios, places = np.reshape(points, (-1, 2)).T
        axes.scatter(
            ratios, places, s=18, c=colour, marker=marker, alpha=0.7, label=f"to {accuracy:g}"
        )
    axes.axvline(1, color="black", linewidth=1)
    axes.set(
        xscale="log", xlabel="The fastest peer's seconds over finsum's; a mark for each problem"
    )
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.set_yticks(range(len(families)), families)
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    page.legend(loc="outside upper center", ncols=2, frameon=False)
    text = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "finsum"}):
        page.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()


def describe(outcomes: list[Outcome], glmnet: Glmnet) -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    text = (
        f"Measured on one thread of {processor()}, against {versions} and glmnet {glmnet.version}."
    )
    text += f"\n\n{markdown(summary(outcomes))}"
    if close := [one for one in outcomes if one.ratio < LEAST_LEAD]:
        text += f"\nfinsum loses these races, or leads by less than {LEAST_LEAD}×:\n\n"
        text += markdown(readable(close))
    if alone := [one for one in outcomes if not one.peer]:
        text += "\nNo peer finished these, so they are left out of the averages:\n\n"
        text += markdown([row[:4] for row in readable(alone)])
    return text


def with_published(outcomes: list[Outcome]) -> list[Outcome]:
    """The races in the docs, with these in the place of their namesakes."""
    races = {}
    for family, data, accuracy, seconds, read, peer, *theirs in [*csv.reader(RACES.open())][1:]:
        one = Outcome(family, data, float(accuracy), float(seconds), float(read), peer)
        if peer:
            one.peer_seconds, one.published_ratio, one.peer_tolerance = map(float, theirs)
        races[family, data, one.accuracy] = one
    return [*(races | {(one.family, one.data, one.accuracy): one for one in outcomes}).values()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", help="run the cases whose name has this in it")
    parser.add_argument(
        "--limit", type=float, default=3, help="seconds for a peer's fit; twice that for a path"
    )
    parser.add_argument(
        "--publish", action="store_true", help="rewrite the tables and the chart in the docs"
    )
    arguments = parser.parse_args()
    if arguments.publish and arguments.only and processor() not in PAGE.read_text():
        parser.error("the docs' figures are from another processor, so --publish takes all cases")
    warnings.simplefilter("ignore")
    warm_up()
    warm_up_groups()
    glmnet, outcomes = Glmnet(), []
    for case in CASES:
        wanted = any(word in case.name for word in arguments.only or [""])
        for outcome in race(case, glmnet, arguments.limit) if wanted else []:
            say(" | ".join(listing([outcome])[1]))
            outcomes.append(outcome)
    if arguments.publish and arguments.only:
        outcomes = with_published(outcomes)
    report("performance.md", "peers", describe(outcomes, glmnet), arguments.publish)
    if arguments.publish:
        table = io.StringIO()
        csv.writer(table, lineterminator="\n").writerows(listing(outcomes))
        write_atomically(RACES, table.getvalue())
        write_atomically(WORKSPACE / "docs/peers.svg", chart(outcomes))


if __name__ == "__main__":
    main()
