"""The launch files' one argument for several users' routes."""

import pytest

from support.teams import teams
from uav_relay_search.mission import dump_mission
from uav_relay_search.routes.sortie import SortieOptions, load_sortie


@pytest.mark.parametrize(('route', 'norths'), [('a.csv,b.csv', [50, 80]), ('a,b.csv', [20])])
def test_commas_part_the_routes_unless_they_are_in_a_files_name(
    tmp_path, monkeypatch, route, norths
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / 'teams.yaml').write_text(dump_mission(teams()))
    for name, north in {'a.csv': 50, 'b.csv': 80, 'a,b.csv': 20}.items():
        (tmp_path / name).write_text(f'east,north\n300,0\n300,{north}\n')
    walks = load_sortie(SortieOptions(mission='teams.yaml', route=route)).walks
    assert [walk.north[-1] for walk in walks] == pytest.approx(norths)
