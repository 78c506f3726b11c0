"""Each finding of Peterson et al. (2021), put to this study's fits of the published DFA."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from cotrend.wording import series

Finding = tuple[str, str, str, bool]  # what was published, our test of it, what we found, whether it passed
_FISHING = ("constant", "U", "increasing", "decreasing")


def compare_findings(tables: dict[str, pd.DataFrame], noise: str) -> list[dict[str, Any]]:
    """A stock's findings are tested only if all of its published trials were run."""
    found: list[Finding] = []
    for stock, names, findings in (
        ("sharpnose", [f"SN{i}" for i in range(1, 73)], _sharpnose),
        ("sandbar", [f"SB{base + i}" for base in (0, 100) for i in range(1, 42)], _sandbar),
    ):
        scores, annual = (
            table[(table["stock"] == stock) & (table["noise"] == noise) & (table["method"] == "dfa")].merge(
                tables["trials"]
            )
            for table in (tables["scores"], tables["annual"])
        )
        if set(scores["trial"]) == set(names) and ("cvs" if stock == "sharpnose" else "pattern") in scores:
            found += findings(scores, annual)
    return [dict(zip(("published", "test", "ours", "agrees"), each, strict=True)) for each in found]


def _median(scores: pd.DataFrame, condition: str) -> float:
    return float(scores.query(condition)["rmse"].median())


def _sharpnose(scores: pd.DataFrame, annual: pd.DataFrame) -> Iterator[Finding]:
    rmse = {name: _median(scores, f"fishing == '{name}'") for name in _FISHING}
    yield (
        "Sharpnose: poor with constant F, good with U-shaped F, very good with increasing or decreasing F.",
        "Median RMSE is in that order.",
        f"{series(f'{value:.2f} with {name}' for name, value in rmse.items())} F.",
        rmse["constant"] > rmse["U"] > max(rmse["increasing"], rmse["decreasing"]),
    )

    def harm(condition: str) -> float:
        return _median(scores, f"{condition} and catchability != 'steady'") - _median(
            scores, f"{condition} and catchability == 'steady'"
        )

    harms = {name: harm(f"fishing == '{name}'") for name in _FISHING}
    yield (
        "Drifting catchability does most harm when the stock is flat.",
        "Drift adds most to median RMSE under constant F.",
        f"It adds {series(f'{value:.2f} with {name}' for name, value in harms.items())} F.",
        max(harms, key=lambda name: harms[name]) == "constant",
    )
    precise, noisy = (harm(f"fishing == 'increasing' and cvs == '{best} best'") for best in ("S1", "S3"))
    yield (
        "It does more harm when a low-CV survey drifts against the stock.",
        "As the stock falls, the rising survey S1 adds more when its CV is 0.3 than 0.7.",
        f"It adds {precise:.2f} and {noisy:.2f}.",
        precise > noisy,
    )
    gradual, sudden = (_median(scores, f"catchability == '{kind}'") for kind in ("gradual", "sudden"))
    yield (
        "A gradual shift does less harm than a sudden one.",
        "Median RMSE is lower.",
        f"{gradual:.2f} against {sudden:.2f}.",
        gradual < sudden,
    )
    four, three = (_median(scores, f"fishing == 'U' and catchability != 'steady' and surveys == '{n}'") for n in (4, 3))
    yield (
        "A fourth survey helps under U-shaped F with drift.",
        "Median RMSE is lower.",
        f"{four:.2f} against {three:.2f}.",
        four < three,
    )


def _sandbar(scores: pd.DataFrame, annual: pd.DataFrame) -> Iterator[Finding]:
    few = scores[scores["drifting"] != "7"]
    complete, gaps = (few[few["data"] == kind] for kind in ("complete", "gaps"))
    steady, drifting = _median(complete, "drifting == '0'"), _median(complete, "drifting != '0'")
    yield (
        "Sandbar with complete data: little loss with up to three surveys drifting.",
        "Drift adds under 0.1 to median RMSE.",
        f"{drifting:.2f} with drift, and {steady:.2f} without.",
        drifting - steady < 0.1,
    )
    worst = complete.groupby("trial")["rmse"].median().nlargest(2)
    yield (
        "The worst of those trials are SB129 and SB138.",
        "They have the two highest median RMSEs.",
        f"The highest are {series(f'{name} ({value:.2f})' for name, value in worst.items())}.",
        set(worst.index) == {"SB129", "SB138"},
    )
    with_gaps, without = gaps["rmse"].median(), complete["rmse"].median()
    yield (
        "Gaps make it much worse.",
        "Median RMSE is at least 1.5 times as high.",
        f"{with_gaps:.2f} against {without:.2f}.",
        with_gaps > 1.5 * without,
    )
    early = annual[annual["trial"].isin(gaps["trial"]) & (annual["year"] < annual["year"].min() + 5)][
        "mean_error"
    ].mean()
    yield (
        "With gaps, early abundance is underestimated.",
        "The mean error of the first five years is negative.",
        f"It is {early:.2f}.",
        early < 0,
    )
    alone = gaps[gaps["drifting"] == "1"]
    by_survey = alone.groupby(alone["pattern"].str[:2])["rmse"].mean().nlargest(2)
    yield (
        "With gaps, drift in S1 matters most.",
        "Of the surveys drifting alone, it gives the highest mean RMSE.",
        f"The highest are {series(f'{name} ({value:.2f})' for name, value in by_survey.items())}.",
        by_survey.index[0] == "S1",
    )
    yield (
        "With gaps, about 9 of 3,600 trends went the wrong way.",
        "Under 1% do.",
        f"{gaps['wrong_way'].sum():,} of {len(gaps):,}.",
        gaps["wrong_way"].mean() < 0.01,
    )
    every = scores[(scores["drifting"] == "7") & (scores["data"] == "gaps")]
    yield (
        "With all seven surveys drifting, the trend is not recovered.",
        "With gaps, median RMSE is above 0.5.",
        f"It is {every['rmse'].median():.2f}.",
        every["rmse"].median() > 0.5,
    )
    seven = scores[scores["drifting"] == "7"]
    down = [seven[seven["trial"].str.endswith(number)]["declines"].mean() for number in ("40", "41")]
    yield (
        "Even so, 92.5% of trends go down in pattern 40, and 75.5% in pattern 41.",
        "Both shares are within ten points.",
        f"{down[0]:.1%} and {down[1]:.1%}.",
        abs(down[0] - 0.925) < 0.1 and abs(down[1] - 0.755) < 0.1,
    )
