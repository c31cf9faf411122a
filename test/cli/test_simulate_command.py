import io
import json
import math
import re
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
import pytest
from matplotlib.image import imread

from support.city_files import FRAME, feature, geojson, square
from uav_relay_search.cli.main import main
from uav_relay_search.mission import dump_mission, mission_from_dict
from uav_relay_search.reports.flight_report import summary
from uav_relay_search.reports.picture import DrawnTrack, Picture, Readings, draw_picture


@pytest.fixture
def simulate(tmp_path, capsys):
    """Runs the command on a mission; gives the status, standard output and standard error."""

    def simulate(mission, *options):
        path = tmp_path / 'mission.yaml'
        path.write_text(dump_mission(mission))
        return main(['simulate', str(path), *map(str, options)]), *capsys.readouterr()

    return simulate


@pytest.fixture(scope='module')
def short(make_mission):
    return make_mission(base_station={'position': [560, 560, 45]})


@pytest.fixture(scope='module')
def flown(short, tmp_path_factory):
    """One flight for several tests: its result, and what was printed."""
    folder = tmp_path_factory.mktemp('flown')
    (folder / 'mission.yaml').write_text(dump_mission(short))
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as error:
        status = main(['simulate', str(folder / 'mission.yaml'), '--out', str(folder)])
    assert (status, error.getvalue()) == (0, '')
    return json.loads((folder / 'result.json').read_text()), out.getvalue()


def test_a_flight_over_a_town_writes_its_three_files(simulate, make_mission, tmp_path):
    mission = make_mission(
        base_station={'position': [250, 100, 45]}, user={'position': [0, 0, 0]}
    ).anchored(FRAME.latitude, FRAME.longitude)
    town, out = tmp_path / 'town.geojson', tmp_path / 'out'
    town.write_text(geojson(feature(square(10, 0), height=30), feature(square(-40, 0))))

    status, text, _ = simulate(
        mission, '--city', town, '--conditions', 'ideal', '--out', out, '--json'
    )

    result = json.loads(text)
    assert (status, result['phase']) == (0, 'hold')
    assert result == json.loads((out / 'result.json').read_text())
    assert result['hover_rate'] < result['held_rate'] <= result['optimum_rate'] + 1e-3
    assert FRAME.to_enu(result['latitude'], result['longitude']) == pytest.approx(
        result['position'][:2], abs=0.01
    )
    assert '1 with the height missing' in result['notes'][0]
    features = json.loads((out / 'track.geojson').read_text())['features']
    lines = [f for f in features if f['geometry']['type'] == 'LineString']
    assert [lines[i]['properties']['phase'] for i in (0, -1)] == ['axis', 'hold']
    longitude, latitude = lines[0]['geometry']['coordinates'][0]
    assert math.dist(FRAME.to_enu(latitude, longitude), (250, 100)) < 0.1
    pixels = imread(out / 'report.png')[..., :3]
    sunlit = (pixels[..., 0] > 0.9) & (pixels[..., 2] < 0.6)
    assert sunlit[:, : pixels.shape[1] // 2].mean() > 0.05


def test_the_summary_begins_with_the_link_and_ends_with_the_simple_choices(flown):
    text = flown[1]
    assert re.match(r'The user had a link for .* min, with \d+ dB to spare\.\n', text)
    assert re.search('holding after.*best possible.*base station.*above the user', text, re.DOTALL)
    assert not re.search('bit/s/Hz|segment|optimum|ceiling', text)


def test_no_share_is_given_of_a_rate_too_low_for_a_link(flown, short):
    assert '%' not in summary(flown[0] | {'ceiling_rate': 1e-3, 'return': None}, short.link)


def test_the_seed_decides_the_flight_and_a_recording_changes_nothing(
    simulate, short, flown, tmp_path
):
    assert json.loads(simulate(short, '--json', '--record', tmp_path / 'bag')[1]) == flown[0]
    assert list((tmp_path / 'bag').glob('*.mcap'))
    assert json.loads(simulate(short, '--json', '--seed', 2)[1])['position'] != flown[0]['position']


def test_nothing_is_overwritten_unasked(simulate, short, tmp_path):
    kept = tmp_path / 'out' / 'result.json'
    kept.parent.mkdir()
    kept.write_text('mine')
    for option in ('--out', '--record'):
        status, _, error = simulate(short, option, kept.parent)
        assert (status, kept.read_text()) == (2, 'mine') and 'exists' in error


def test_a_flight_on_a_radio_map(simulate, short, tmp_path):
    east = north = np.arange(200.0, 700.0, 5.0)
    distance = np.hypot(np.hypot(east - 310.0, north[:, None] - 405.0), 50.0)
    gain_db = -36.9 - 21.4 * np.log10(distance)
    path = tmp_path / 'map.npz'
    np.savez(path, east=east, north=north, gain_db=gain_db, user=short.user_enu, altitude=50.0)
    status, text, _ = simulate(short, '--radio-map', path, '--json', '--out', tmp_path / 'out')
    result = json.loads(text)
    assert status == 0 and result['held_rate'] > 0.9 * result['optimum_rate']
    assert sorted(p.name for p in (tmp_path / 'out').iterdir()) == ['report.png', 'result.json']


def test_a_picture_of_nothing_with_a_title_that_looks_like_a_formula(short, tmp_path):
    empty = np.empty(0)
    track, readings = DrawnTrack(empty, empty, empty, empty), Readings(empty, empty, empty)
    draw_picture(Picture(short, r'$\log_$.csv', track, readings), tmp_path / 'report.png')
    assert imread(tmp_path / 'report.png').std() > 0.0


@pytest.mark.parametrize(
    ('user', 'optimum'),
    [
        ((55.678280, 12.568568), 6.459),
        ((55.678089, 12.572252), 6.104),
        ((55.675752, 12.570541), 5.968),
        ((55.676868, 12.569473), 4.520),
    ],
)
@pytest.mark.long
def test_copenhagen_in_ideal_conditions(simulate, shared_data, user, optimum):
    mission = mission_from_dict(
        {
            'base_station': {'latitude': 55.683437, 'longitude': 12.579272},
            'user': {'latitude': user[0], 'longitude': user[1]},
        }
    )
    city = shared_data / 'cities' / 'copenhagen_indre_by.geojson'
    result = json.loads(simulate(mission, '--city', city, '--conditions', 'ideal', '--json')[1])
    assert result['optimum_rate'] == pytest.approx(optimum, rel=0.005)
    assert result['rate'] >= 0.98 * optimum


def test_a_tripod_in_copenhagen_is_told_the_truth(simulate, shared_data):
    mission = mission_from_dict(
        {
            'base_station': {'latitude': 55.678089, 'longitude': 12.572252, 'height': 2.0},
            'user': {'latitude': 55.675752, 'longitude': 12.570541},
        }
    )
    city = shared_data / 'cities' / 'copenhagen_indre_by.geojson'
    result = json.loads(simulate(mission, '--city', city, '--conditions', 'ideal', '--json')[1])
    assert result['optimum_rate'] == pytest.approx(8.9, rel=0.01)
    assert result['held_rate'] < 0.5 * result['ceiling_rate']
    assert 'buildings hide the base station from the chosen point' in result['notes']


@pytest.mark.parametrize('terrain', ['city', 'maps'])
def test_the_picture_shows_what_a_low_base_station_sees(simulate, short, tmp_path, terrain):
    mission = short.updated(
        {
            'base_station.position': [510.0, 510.0, 2.0],
            'backhaul.source': 'topic',
            'search.time_limit': 10.0,
        }
    )
    options = []
    if terrain == 'maps':
        east = north = np.arange(200.0, 700.0, 5.0)
        for flag, (x, y, z) in (('radio', mission.user_enu), ('backhaul', mission.base_enu)):
            gain_db = -70.0 - 0.2 * np.hypot(east - x, north[:, None] - y)
            path = tmp_path / f'{flag}.npz'
            np.savez(path, east=east, north=north, gain_db=gain_db, user=(x, y, z), altitude=50.0)
            options += [f'--{flag}-map', path]
    assert simulate(mission, *options, '--out', tmp_path / 'out')[0] == 0
    pixels = imread(tmp_path / 'out' / 'report.png')
    red, _, blue = pixels[:, : pixels.shape[1] // 2, :3].T
    assert (blue - red > 0.2).mean() > 0.02 and (red - blue > 0.3).mean() > 0.02


@pytest.mark.parametrize('autopilot', ['ardupilot', 'px4'])
def test_a_four_minute_battery_does_not_fly_for_ten(simulate, short, autopilot):
    mission = short.updated({'safety.endurance': 240.0})
    result = json.loads(simulate(mission, '--json', '--duration', 600, '--autopilot', autopilot)[1])
    assert result['sortie_s'] < 150.0
    assert 10.0 < result['landed_percent'] < 50.0
    assert 5.0 < result['return_clearance_m'] <= 50.1
    assert any('return now' in words for words in result['node_warnings'])


def test_a_flight_that_does_not_get_home_fails(simulate, short):
    # With less battery it works its way home before the sortie ends, and needs no return.
    mission = short.updated({'safety': {'endurance': 600.0, 'return_height': 90, 'ceiling': 70}})
    status, text, _ = simulate(mission, '--json', '--autopilot', 'px4')
    result = json.loads(text)
    assert (status, result['landed_percent']) == (1, None)
    assert 'm from home' in result['return']
    assert 'does not come home' in result['node_warnings'][0]


def test_a_node_that_refuses_to_fly_says_why(simulate, short):
    status, _, error = simulate(short.updated({'safety.ceiling': 30.0}))
    assert (status, 'ceiling at 30 m' in error) == (1, True)


@pytest.mark.parametrize('wind', ['8', '270,8', 'nan,0', 'a,b', '1,2,3'])
def test_a_wind_that_is_none_is_refused(simulate, short, wind):
    status, _, error = simulate(short, '--wind', wind)
    assert (status, 'like 6,270' in error) == (2, True)
