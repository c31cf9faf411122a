"""What the checks found."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Preflight:
    """A problem forbids the flight; a warning needs a decision. `figures` is keyed for JSON."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
