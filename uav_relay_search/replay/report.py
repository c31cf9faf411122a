"""The result of a replay: its figures, its summary and its files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from uav_relay_search.channel.model import SegmentModel
from uav_relay_search.geo.city import City
from uav_relay_search.mission import Mission, mission_to_dict
from uav_relay_search.mission.users import ros_tokens
from uav_relay_search.recording.layout import Call
from uav_relay_search.recording.model import positions_at
from uav_relay_search.recording.write import samples_file
from uav_relay_search.replay import figures
from uav_relay_search.replay.rates import (
    Rates,
    best_sample,
    debrief,
    held_rate,
    limiting_hop,
    measured_rates,
)
from uav_relay_search.replay.rerun import Replay
from uav_relay_search.reports.debrief import Debrief
from uav_relay_search.reports.exports import Placemark, export, export_names
from uav_relay_search.reports.flight_report import FORMAT_VERSION, located
from uav_relay_search.reports.words import headline
from uav_relay_search.simulation.scenario import Scenario

# The journal holds what these have already made of the raw inputs, or they never reach the search.
_SPENT = ('autopilot.', 'safety.', 'recording.', 'pose.', 'signal.', 'backhaul.')
_SPENT_OF_A_USER = ('.power_dbm', '.topic', '.address', '.system_id')
_OF_THE_BATTERY = ('endurance', 'wind', 'airspeed', 'battery_stop', 'battery_action')
_UNSPENT = (
    'signal.latency',
    'backhaul.latency',
    'backhaul.source',
    *(f'safety.{name}' for name in _OF_THE_BATTERY),
)
_WITH_A_MAP = tuple(
    f'safety.{name}'
    for name in ('home', 'return_height', 'ceiling', 'climb_speed', 'descent_speed')
)


def file_names(mission: Mission) -> list[str]:
    return ['result.json', 'report.png', samples_file.NAME, *export_names('track', mission)]


def report(replay: Replay, city: City | None, out: Path | None) -> dict[str, Any]:
    """Return the figures, and write `file_names` into `out` if it is given."""
    recording = replay.recording
    samples, track = recording.samples, recording.track
    mission, rates = recording.mission, measured_rates(replay)
    best, hold = best_sample(recording, rates.merit), figures.hold_span(replay)
    told = debrief(replay)
    held = hold and held_rate(recording, rates.rate, hold)
    result: dict[str, Any] = {
        'format_version': FORMAT_VERSION,
        'pose': recording.pose_source,
        'signal': recording.signal_source,
        'samples': recording.reading_count,
        **figures.hop(recording, samples, replay.segments, SegmentModel.of(mission)),
        'seconds': float(figures.durations(track[:, 0]).sum()),
        'phase_seconds': figures.phase_seconds(replay),
        'states': figures.states(recording),
        'backhaul': _backhaul(replay, rates),
        'best_position': None,
        'best_rate': None if best is None else float(rates.rate[best]),
        'held_rate': held,
        **told.figures(),
        'upper_bound_mbit_s': mission.link.upper_bound_mbit_s(held),
        'limiting_hop': limiting_hop(recording, rates, hold, best),
        'decisions': _decisions(replay),
        'warnings': list(recording.warnings),
        'notes': [*recording.notes, *(city.notes if city else [])],
    }
    if best is not None:
        result |= located(samples.position[best], mission.frame, 'best_')
    if city is not None:
        result |= _against(city, replay, result)
        result['notes'] += [
            'the user moved; the best possible is for their start'
        ] * told.user_moved
    if out is not None:
        (out / 'result.json').write_text(json.dumps(result, indent=2) + '\n', encoding='utf-8')
        tokens = ros_tokens(mission.users.names)
        samples_file.write_samples(
            out, [samples], replay.segments, recording.backhaul_samples, tokens
        )
        features = [Placemark(told.vehicle, {'name': 'relay'}), *told.features()]
        export(out / 'track', recording.path.resolve().name, features, mission)
        _draw(replay, city, result, told, out / 'report.png')
    return result


def _backhaul(replay: Replay, rates: Rates) -> dict[str, Any] | None:
    recording = replay.recording
    if recording.backhaul_source is None:
        return None
    model, limits = SegmentModel.of_backhaul(recording.mission), rates.backhaul_limits
    return {
        'signal': recording.backhaul_source,
        **figures.hop(recording, recording.backhaul_samples, replay.backhaul_segments, model),
        'limiting_share': float(limits.mean()) if len(limits) else None,
    }


def _decisions(replay: Replay) -> dict[str, Any] | None:
    """None for another program's recording, which holds no decisions of ours."""
    recording, difference = replay.recording, replay.difference
    if recording.flown is None:
        return None
    steps = recording.rows(Call.STEP)
    result = {
        'setpoints': len(steps),
        'identical': difference is None,
        'changed_settings': _changed(recording.flown, recording.mission),
        'first_difference': None,
    }
    if difference is not None:
        result['first_difference'] = {
            'after_s': float(recording.times[difference.row] - recording.track[0, 0]),
            'recorded_phase': replay.phases[np.searchsorted(steps, difference.row)],
            'replayed_phase': difference.replayed_phase,
            'recorded_setpoint': difference.recorded,
            'replayed_setpoint': difference.replayed,
        }
    return result


def _changed(flown: Mission, given: Mission) -> dict[str, list[Any]]:
    before, after = mission_to_dict(flown), mission_to_dict(given)
    unspent = _UNSPENT + (() if given.maps.is_empty else _WITH_A_MAP)
    return {
        key: [before.get(key), after.get(key)]
        for key in before | after
        if before.get(key) != after.get(key) and (key in unspent or not _is_spent(key))
    }


def _is_spent(key: str) -> bool:
    return key.startswith(_SPENT) or (key.startswith('user') and key.endswith(_SPENT_OF_A_USER))


def _against(city: City, replay: Replay, result: dict[str, Any]) -> dict[str, Any]:
    scenario = Scenario(replay.recording.mission, city)
    if scenario.has_low_base and result['backhaul'] is None:
        result['warnings'].append(
            'buildings may shadow the backhaul, which was not measured: the rates may be too high'
        )
    achieved = result['best_rate'] if result['held_rate'] is None else result['held_rate']
    return {
        'detector_accuracy': figures.detector_accuracy(replay, city),
        'optimum_rate': scenario.optimum_rate,
        **located(scenario.optimum.position, scenario.mission.frame, 'optimum_'),
        'optimum_gap': None if achieved is None else scenario.optimum_rate - achieved,
    }


def _draw(
    replay: Replay, city: City | None, result: dict[str, Any], told: Debrief, path: Path
) -> None:
    # Importing matplotlib takes longer than most replays.
    from uav_relay_search.reports.picture import DrawnTrack, Picture, Readings, draw_picture

    recording = replay.recording
    mission, samples, track = recording.mission, recording.samples, recording.track
    phases = np.full(len(track), '', dtype=object)
    if recording.flown is not None and len(replay.phases):
        step_times = np.maximum.accumulate(recording.times[recording.rows(Call.STEP)])
        phases = replay.phases[
            np.minimum(np.searchsorted(step_times, track[:, 0]), len(step_times) - 1)
        ]
    hold, heard = figures.hold_span(replay), recording.backhaul_samples
    backhaul = Readings(heard.time, heard.gain_db, replay.backhaul_segments)
    scenario = None if city is None or told.user_moved else Scenario(mission, city)
    labels = {
        'delivered': 'delivered_rate',
        'held, measured': 'held_rate',
        'best visited': 'best_rate',
        'best possible': 'optimum_rate' if scenario else '',
    }
    picture = Picture(
        mission,
        f'{headline(result)} ({recording.path.resolve().name})',
        DrawnTrack(track[:, 0], track[:, 1], track[:, 2], phases),
        Readings(samples.time, samples.gain_db, replay.segments, samples.user),
        chosen=None if hold is None else tuple(positions_at(track, np.array(hold[:1]))[0]),
        optimum=result.get('optimum_position') if scenario else None,
        city=city,
        skyline=scenario.skyline if scenario else None,
        backhaul=backhaul if len(heard.time) else None,
        backhaul_skyline=scenario.backhaul_skyline if scenario else None,
        debrief=told,
        rates={label: result[key] for label, key in labels.items() if result.get(key) is not None},
    )
    draw_picture(picture, path)
