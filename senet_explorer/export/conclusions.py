"""The answer in words: how good the model is, whether it beats chance, and which regions can be claimed."""

from __future__ import annotations

from ..core.wording import count, list_some
from ..selection.confirmation import LEVEL
from ..selection.headline import SOURCES, Headline
from ..selection.permutation import SCHEMES, PermutationTest
from ..selection.regions import Region
from ..selection.scores import SCORES
from ..workflow.analysis import Analysis
from .sheets import figures, place_of

NO_SIGNAL = "The data show no evidence of signal"
_COVARIATES = " This tests the unpenalised covariates too, not what the other features add to them."
_SCREENED = (
    " Any permutation that a coarse grid left far behind the data was tuned no further, so the worst scores "
    "may be approximate."
)
_FEWEST_UNITS = 8


def answer(analysis: Analysis) -> list[str]:
    found, test, regions = analysis.headline, analysis.permutation, analysis.confirmation
    said = [
        describe_headline(found)
        if found
        else "There is no honest score yet: cross-validate, or hold rows out."
    ]
    if test is not None:
        said.append(describe_test(test))
    elif found is not None and found.beats_chance:
        said.append("The whole interval is better than chance, though no permutation test was run.")
    elif found is not None and found.units < _FEWEST_UNITS:
        said.append(
            f"With only {found.units} groups or rows, the interval cannot tell whether that beats chance."
        )
    elif found is not None:
        said.append(f"{NO_SIGNAL}: the interval does not exclude chance. A permutation test has more power.")
    if regions is None:
        said.append(f"The fit has {count(len(analysis.regions), 'region')}, selected, not tested.")
    else:
        said.append(describe_confirmation(analysis))
    return said


def describe_headline(found: Headline) -> str:
    name, label = found.measure, SCORES[found.measure].label
    ends = found.interval.get(name)
    interval = f" (95% interval {figures(ends[0], 3)} to {figures(ends[1], 3)})" if ends else ""
    label = label if label.isupper() else label.lower()
    return (
        f"The {label} is {figures(found.scores[name], 3)}{interval} {SOURCES[found.source]}, "
        f"where chance gives {figures(found.chance[name], 3)}."
    )


def describe_test(test: PermutationTest) -> str:
    return _outcome(test) + _COVARIATES * test.has_covariates


def _outcome(test: PermutationTest) -> str:
    ran = f"p = {test.p_value:.2g} in {count(len(test.null), 'permutation')} of the whole tuning"
    if test.p_value <= LEVEL:
        return f"The model is better than chance: {ran}."
    # With two classes, an arrangement and its opposite score alike.
    if test.arrangements * LEVEL <= 2:
        return (
            f"The test cannot show signal, since the design allows only {test.arrangements} "
            f"arrangements: {ran}."
        )
    if (test.planned + 1) * LEVEL < 1:
        return f"The test cannot show signal, since no p can reach 0.05 with so few permutations: {ran}."
    return (
        f"{NO_SIGNAL}: {ran}" + ", which stopped early." * test.stopped_early + "." * (not test.stopped_early)
    )


def how_permuted(test: PermutationTest) -> str:
    failed = f" {test.failures} permutations could not be fitted, and count against the model." * bool(
        test.failures
    )
    return SCHEMES[test.scheme] + failed + _SCREENED * test.screened


def describe_confirmation(analysis: Analysis) -> str:
    found = analysis.result("confirmation")
    if not found.splits:
        return f"No region could be tested. {found.notes[0]}"
    if not (regions := found.regions):
        return "No region is confirmed."
    places = list_some((f"{place_of(analysis, each)} ({each.sign})" for each in regions), 4)
    return (
        f"{count(len(regions), 'region').capitalize()} {'is' if len(regions) == 1 else 'are'} confirmed: "
        f"{places}."
    )


def describe_confirmed(analysis: Analysis, region: Region) -> str:
    return f"{place_of(analysis, region)}, {region.sign}, p = {region.p_value:.2g}"
