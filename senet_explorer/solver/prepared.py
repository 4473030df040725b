"""An instance with what the solvers and the certificate work out from it once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..core.instance import Instance
from .certificate.checker import Checker
from .costs import Costs
from .design import Design


@dataclass(frozen=True, eq=False)
class Prepared:
    instance: Instance

    @cached_property
    def design(self) -> Design:
        return Design(self.instance)

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.instance)

    @cached_property
    def costs(self) -> Costs:
        return Costs(self.design)
