"""Parameters that remember where each value came from."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from debipm.model.parameters import PIKE, Parameters
from debipm.solver.arguments import idle

GIVEN, DERIVED, FITTED = "scenario", "derived", "fitted"
ASSUMED, PAPER, IDLE = "general assumption", "Windermere pike", "no effect"


class Origin(NamedTuple):
    """The kind of source of one value, in the words of a report, and a note on it."""

    kind: str
    note: str = ""


@dataclass(frozen=True)
class Traced:
    """A set of parameters, at first the paper's, with the origin of each value set since."""

    parameters: Parameters = PIKE
    recorded: dict[str, Origin] = field(default_factory=dict)

    def set(self, kind: str, note: str = "", **values: Any) -> "Traced":
        """A copy with these values, which all have this origin."""
        origins = self.recorded | dict.fromkeys(values, Origin(kind, note))
        return Traced(self.parameters.replace(**values), origins)

    def origin(self, name: str) -> Origin:
        """Where a value came from; or, if the others leave it without effect, why they do."""
        if reason := idle(self.parameters).get(name):
            return Origin(IDLE, reason)
        return self.recorded.get(name, Origin(PAPER))
