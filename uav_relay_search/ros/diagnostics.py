"""The node's entry in `/diagnostics`."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from uav_relay_search.companion.status import Status
from uav_relay_search.companion.telling.link_news import summary
from uav_relay_search.mission import Mission
from uav_relay_search.safety.decision import State
from uav_relay_search.search.outputs import Phase, SearchStatus

_LEVELS = {
    State.WAITING: DiagnosticStatus.WARN,
    State.STOPPED: DiagnosticStatus.WARN,
    State.RELEASED: DiagnosticStatus.WARN,
    State.PAUSED: DiagnosticStatus.ERROR,
}


def diagnose(name: str, status: Status, mission: Mission) -> DiagnosticStatus:
    search, warnings = status.search, status.warnings
    values = {
        'state': status.state.value,
        'reason': str(status.reason),
        'reason_code': status.reason.code.value,
        'autopilot': status.autopilot,
        'mode': status.mode,
        'warnings': '; '.join(warnings),
        'warning_codes': ' '.join(warning.code.value for warning in warnings),
    }
    if status.station_s is not None:
        values['minutes_left'] = f'{status.station_s / 60.0:.1f}'
    if search is not None:
        values.update(_search_values(search, mission))
    unheard = search is not None and search.phase is Phase.NO_SIGNAL
    left_out = values.get('left_out') and f'left out: {values["left_out"]}'
    calm = DiagnosticStatus.WARN if warnings or unheard or left_out else DiagnosticStatus.OK
    link = summary(status, by_name=bool(mission.users.names))
    words = [f'{status.state}: {status.reason}', link, values.get('note'), left_out, *warnings]
    return DiagnosticStatus(
        level=_LEVELS.get(status.state, calm),
        name=name,
        message='; '.join(filter(None, words)),
        hardware_id=status.autopilot,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )


def _search_values(search: SearchStatus, mission: Mission) -> dict[str, str]:
    measured = search.measured
    values = {
        'phase': search.phase.value,
        'note': search.note.value,
        'segment': str(search.segment or 0),
        'backhaul': 'measured' if mission.measures_backhaul else 'modelled',
        'backhaul_segment': str(search.backhaul_segment or 0),
        'best_rate': '' if search.best is None else f'{search.best.rate:.3f}',
        'rate': '' if measured is None else f'{measured.rate:.3f}',
        'limiting_hop': '' if measured is None else measured.limiting_hop,
    }
    for hop, db in zip(('user', 'backhaul'), search.margins_db or (), strict=False):
        values[f'{hop}_margin_db'] = f'{db:.1f}'
        values[f'{hop}_dbm'] = f'{db + mission.link.least_dbm:.1f}'
    if mission.users.names:
        values['left_out'] = ', '.join(user.name for user in search.users if user.is_left_out)
        for user in search.users:
            values[f'users.{user.name}.position'] = '{:.0f}, {:.0f}'.format(*user.place)
            if user.margin_db is not None:
                values[f'users.{user.name}.margin_db'] = f'{user.margin_db:.1f}'
    if measured and (bound := mission.link.upper_bound_mbit_s(measured.rate)) is not None:
        values['rate_upper_bound_mbit_s'] = f'{bound:.3g}'
    return values
