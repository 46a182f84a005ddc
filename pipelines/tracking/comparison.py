"""A contest's models side by side: its table, its chart, and who won and why."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from ..records.package import Stage
from ..reports.figures import BLUE, new_chart, to_png
from ..reports.wording import Language, capitalised
from .scores import COLUMNS, TRAINING_SECONDS, in_percent

CHART, TABLE = "comparison.png", "comparison.csv"
_GREEN, _GREY = "#1b7f4b", "#9aa5b1"


@dataclass(frozen=True, kw_only=True)
class Contestant:
    """One model's result. `physics` is "with" or "without" at a site that compares the two."""

    kind: str
    physics: str | None
    won: bool
    metrics: Mapping[str, float | None]
    parameters: Mapping[str, str | float]
    seconds: float | None
    refused: str | None
    plot: bytes | None

    @property
    def label(self) -> str:
        """Its key among a report's runs."""
        return label_of(self.kind, self.physics)

    @property
    def name(self) -> str:
        """Short enough for MLflow's list of runs."""
        return self.kind + (" ★" if self.won else ", no physics" if self.physics == "without" else "")

    @property
    def in_words(self) -> str:
        words = capitalised(Language("en").model(self.kind))
        return f"{words}, without physics" if self.physics == "without" else words

    @property
    def colour(self) -> str:
        return _GREEN if self.won else _GREY if self.physics == "without" else BLUE


@dataclass(frozen=True)
class Comparison:
    """`reason` says why the winner won, and `test` what the models were scored on."""

    stage: Stage
    name: str
    contestants: Sequence[Contestant]
    reason: str
    test: str
    simulated: bool

    @property
    def winner(self) -> Contestant | None:
        """None where the model in use took no part."""
        return next((each for each in self.contestants if each.won), None)

    @property
    def ranking(self) -> list[Contestant]:
        """Least error first, and those with no score last."""
        return sorted(self.contestants, key=self._error)

    def description(self) -> str:
        """As Markdown, which MLflow shows at the top of a run."""
        columns = COLUMNS[self.stage]
        rows = [["Model", *(each.title for each in columns), "Training, s"]]
        rows.append(["---"] * len(rows[0]))
        for each in self.ranking:
            scores = in_percent(self.stage, each.metrics)
            figures = [*(scores.get(column.key) for column in columns), each.seconds]
            model = f"{each.in_words}. Not fitted: {plain(each.refused)}" if each.refused else each.in_words
            rows.append(
                [model + " ★" * each.won, *("–" if value is None else f"{value:.2f}" for value in figures)]
            )
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        winner = f"**Winner: {self.winner.in_words}.** " if self.winner else ""
        test = self.test + (" The data is simulated." if self.simulated else "")
        return f"{winner}{plain(self.reason)}\n\n{test}\n\n{table}"

    def description_of(self, contestant: Contestant) -> str:
        """It also stands beside the run in MLflow's table, which shows no Markdown."""
        if contestant.won:
            return f"{contestant.in_words}: the winner. {self.reason}"
        if contestant.refused:
            return f"{contestant.in_words}: not fitted. {contestant.refused}"
        place = self.ranking.index(contestant) + 1
        plot = "The chart shows its predictions of readings that it had not seen."
        return f"{contestant.in_words}: place {place} of {len(self.contestants)} by error. {plot}"

    def table(self) -> bytes:
        """Every metric of every model, unrounded."""
        rows = [
            {"model": each.label, "winner": each.won, **each.metrics}
            | {TRAINING_SECONDS: each.seconds, "refused": each.refused}
            for each in self.ranking
        ]
        return str(pd.DataFrame(rows).to_csv(index=False)).encode()

    def chart(self) -> bytes:
        shown = [each for each in self.ranking if math.isfinite(self._error(each))]
        height = 1 + 0.28 * len(shown)
        title = COLUMNS[self.stage][0].title + (" (simulated data)" if self.simulated else "")
        figure, axes = new_chart(title, "", (7.2, height))
        # A layout engine would draw the chart twice.
        figure.set_layout_engine(None)
        left = 0.04 + 0.011 * max(len(each.name) for each in self.contestants)
        figure.subplots_adjust(left=left, right=0.98, bottom=0.6 / height, top=1 - 0.1 / height)
        errors, colours = [self._error(each) for each in shown], [each.colour for each in shown]
        axes.bar_label(axes.barh([each.name for each in shown], errors, color=colours), fmt="%.2f", padding=3)
        axes.margins(x=0.1, y=0.02)
        axes.yaxis.grid(visible=False)
        axes.invert_yaxis()
        return to_png(figure)

    def _error(self, contestant: Contestant) -> float:
        return in_percent(self.stage, contestant.metrics).get(COLUMNS[self.stage][0].key, math.inf)


def label_of(kind: str, physics: str | None) -> str:
    return f"{kind} without physics" if physics == "without" else kind


def plain(text: str) -> str:
    """For Markdown, so that a name or a user's words are shown as they are."""
    return re.sub(r"[\\`*_\[\]<>|&]", lambda mark: f"&#{ord(mark[0])};", " ".join(text.split()))
