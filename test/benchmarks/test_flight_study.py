import json

from support.released import lost_keys
from uav_relay_search.benchmarks.flight import study as flight_study
from uav_relay_search.cli.main import main


def rows_by_scheme(capsys, *arguments):
    assert main(['benchmark', 'flight', '--json', *map(str, arguments)]) == 0
    result = json.loads(capsys.readouterr().out)
    assert lost_keys('benchmark flight', result) == set()
    rows = result['rows']
    assert all(row['reached_hold'] == row['flights'] for row in rows)
    return {row['scheme']: row for row in rows}


def test_robust_beats_the_paper_and_hovering_in_a_dense_city(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(flight_study, 'STYLES', ('dense',))
    monkeypatch.setattr(flight_study, 'ROWS', ('field',))
    rows = rows_by_scheme(capsys, '--users', 8, '--out', tmp_path)
    assert rows['robust']['held_mean'] > 0.97
    assert rows['robust']['held_mean'] > max(
        rows['paper']['held_mean'], rows['hovering']['held_mean']
    )
    assert rows['robust']['flown_per_span'] < min(2.5, rows['paper']['flown_per_span'])
    assert len(json.loads((tmp_path / 'flight.json').read_text())['rows']) == 3


def test_robust_finds_the_reflections_of_munich(capsys, shared_data):
    maps = [shared_data / 'radio_maps' / f'munich_0{number}.npz' for number in (1, 3)]
    rows = rows_by_scheme(capsys, '--users', 1, '--radio-map', *maps)
    # No point in line of sight gives more than 87% on these two.
    assert rows['robust']['held_p5'] > 0.9
