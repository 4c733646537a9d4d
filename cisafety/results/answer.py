"""The answer: the μ(r) and τ that every sentence gives, and the model that advice rests on."""

from cisafety.results.switching import Figures, SwitchingCheck


class Answer:
    """Table 1's figures for the fullest model or, where those mislead, the shorter of each pair."""

    def __init__(self, check: SwitchingCheck) -> None:
        self.check = check
        self.differs = check.fails
        self.figures = Figures(*map(min, check.held, check.fast)) if self.differs else check.held
        self.rests_on_limit = self.figures.mean < check.held.mean
        self.advising_model = check.solved(fast=self.rests_on_limit)
