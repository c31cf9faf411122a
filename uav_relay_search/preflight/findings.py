"""What the checks found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from uav_relay_search.mission.channel import Link
from uav_relay_search.planning.outlook import Prospect


@dataclass
class Preflight:
    """A problem forbids the flight; a warning needs a decision. `figures` is keyed for JSON."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    by_altitude: dict[float, Prospect] = field(default_factory=dict)  # At the planned point.
    users: dict[str, dict[str, float]] = field(default_factory=dict)  # Named users' figures.
    not_cleared: list[str] = field(default_factory=list)  # Why the clearance is unknown, in brief.
    link: Link = field(default_factory=Link)  # Turns rates into Mbit/s.

    def cannot_clear(self, reason: str, detail: str, *, forbids: bool = False) -> None:
        """`reason` goes into the verdict, and `detail`, with the cure, into a line of its own."""
        self.not_cleared.append(reason)
        (self.problems if forbids else self.warnings).append(f'clearance is not checked: {detail}')

    def as_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            'cleared': not (self.problems or self.not_cleared),
            'not_cleared': self.not_cleared,
            'problems': self.problems,
            'warnings': self.warnings,
            'notes': self.notes,
            **self.figures,
        }
        if self.users:
            result['users'] = [{'name': name, **own} for name, own in self.users.items()]
        if self.by_altitude:
            result['rate_by_altitude'] = [
                {
                    'altitude': up,
                    'rate': best.rate,
                    'upper_bound_mbit_s': self.link.upper_bound_mbit_s(best.rate),
                    'margin_db': min(best.spare_db),
                    'chance_up': best.chance_up,
                }
                for up, best in self.by_altitude.items()
            ]
        return result
