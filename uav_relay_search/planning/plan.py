"""A plan's figures, and the same in plain lines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from uav_relay_search.channel.objective import power_warnings
from uav_relay_search.errors import InputError
from uav_relay_search.frames import Array
from uav_relay_search.mission import Mission
from uav_relay_search.planning.endurance import on_station_s
from uav_relay_search.planning.outlook import best_prospect, direct_margins_db
from uav_relay_search.reports.debrief import HOP_NAMES
from uav_relay_search.reports.flight_report import located, place_text

FORMAT_VERSION = 1
_SUREST = 0.95  # No map is better than that.
_VERDICTS = (
    (0.8, 'should work'),
    (0.5, 'may work'),
    (0.2, 'is doubtful'),
    (0.0, 'is unlikely to work'),
)


def make_plan(
    mission: Mission, unmapped: Sequence[str] = ()
) -> tuple[dict[str, Any], tuple[Array, Array, Array]]:
    """The figures, and east, north and worth of a grid of places.

    `unmapped` says where the map ends too soon. The figures take what lies beyond for open ground.
    """
    if (best := best_prospect(mission)) is None:
        raise InputError('the fence leaves no place between the two ends; `check` says why')
    margins = dict(zip(('user', 'backhaul'), best.margins_db, strict=True))
    direct, station_s = direct_margins_db(mission), on_station_s(mission, best.point)
    result = {
        'format_version': FORMAT_VERSION,
        **located(mission.surface.over(best.point), mission.frame),
        'chance_up': best.chance_up,
        'rate': best.rate,
        'margin_db': {hop: middle for hop, (_, middle, _) in margins.items()},
        'margin_range_db': {hop: [low, high] for hop, (low, _, high) in margins.items()},
        'direct_margin_db': direct[1],
        'direct_margin_range_db': direct[::2],
        'needs_relay': direct[0] < 0.0 or bool(unmapped),
        'is_mapped': not unmapped,
        'on_station_s': None if station_s is None else max(station_s, 0.0),
        'notes': [*unmapped, *mission.maps.notes, *power_warnings(mission)],
    }
    assert best.grid is not None
    return result, best.grid


def verdict(result: dict[str, Any]) -> str:
    if not result['is_mapped']:
        return 'The map cannot tell whether a relay works: these figures are the best case'
    words = next(words for least, words in _VERDICTS if result['chance_up'] >= least)
    chance = min(result['chance_up'], _SUREST)
    return f'A relay {words}: the chance of a link at the planned point is {chance:.0%}'


def summary(result: dict[str, Any]) -> str:
    notes = [f'note: {note}' for note in result['notes']]
    rows = (f'  {label:<16}{text}' for label, text in _rows(result))
    return '\n'.join([*notes, verdict(result) + '.', *rows])


def _rows(result: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def spare(low: float, high: float) -> str:
        return f'{low:.0f} to {high:.0f} dB to spare'

    low, high = result['direct_margin_range_db']
    need = 'a relay is probably needed' if high >= 0.0 else 'a relay is needed'
    need = 'no relay is needed' if low >= 0.0 else need
    if high >= 0.0 and not result['is_mapped']:
        need = 'the map cannot tell whether a relay is needed'
    yield 'without a relay', f'{spare(low, high)}: {need}'
    yield 'hover at', place_text(result, '')
    for hop, ends in result['margin_range_db'].items():
        yield HOP_NAMES[hop], spare(*ends)
    station_s = result['on_station_s']
    if station_s is None:
        yield 'on station', 'unknown; set safety.endurance'
    else:
        yield (
            'on station',
            f'{station_s // 60:.0f} min, after the climb, the search, the way home and the reserve',
        )
    for number, item in enumerate(result['advice']):
        yield '' if number else 'would help', '{change}: about {gain:.0%} more rate'.format(**item)
    for number, stretch in enumerate(result.get('route', ())):
        yield (
            '' if number else 'route',
            '{from_m:,.0f} to {to_m:,.0f} m: {verdict}'.format(**stretch),
        )
