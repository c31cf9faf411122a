"""The terms that an operator reads: dB to spare, minutes, and who has a link."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from uav_relay_search.mission.channel import Link

HOP_NAMES = {'user': "the user's hop", 'backhaul': 'the backhaul', 'both': 'both hops'}
_SUREST = 0.95  # No map is better than that.
_MOST_NAMED = 8

Row = tuple[str, str]


def table(rows: Iterable[Row], width: int) -> list[str]:
    return [f'  {label:<{width - 1}} {text}' for label, text in rows]


def spare_text(db: float) -> str:
    return f'{abs(db):.0f} dB {"to spare" if db >= 0.0 else "short"}'


def chance_text(chance: float) -> str:
    return f'{min(chance, _SUREST):.0%}'


def time_text(seconds: float) -> str:
    if 0.0 < seconds <= 0.5:
        return 'under 1 s'
    return f'{seconds:.0f} s' if seconds < 59.5 else f'{seconds / 60.0:,.1f} min'


def sight_text(k: int, count: int) -> str:
    """Segment `k` of `count`."""
    return 'in sight' if k == 1 else 'in shadow' + f' {k - 1}' * (count > 2)


def headline(result: dict[str, Any]) -> str:
    """Who had a link, for how long and how surely, from `Debrief.figures`."""
    whole, users = time_text(result['sortie_s']), result['users']
    if not any(user['link_up'] for user in users):
        return f'Nobody had a link in {whole}'
    if len(users) > _MOST_NAMED:
        users = [result | {'name': f'All {len(users)} users at once'}]
    elif [user['name'] for user in users] == ['user']:
        users = [result | {'name': 'The user'}]
    first, *others = sorted(users, key=lambda user: not user['link_up'])
    if not first['link_up']:
        return f'In {whole}, never did everyone have a link'
    had = time_text(first['link_up'] * result['sortie_s'])
    had = f'all {whole}' if had == whole else f'{had} of {whole}'
    words = [f'{first["name"]} had a link for {had}, with {spare_text(_weaker_db(first))}']
    for user in others:
        had = time_text(user['link_up'] * result['sortie_s'])
        own = f'for {had}, with {_weaker_db(user):.0f} dB' if user['link_up'] else 'had none'
        words.append(f'{user["name"]} {own}')
    return '; '.join(words)


def link_rows(result: dict[str, Any], link: Link) -> Iterator[Row]:
    """The rest of `Debrief.figures`. A level is the median while the link was up."""
    users = result['users']
    if users[1:]:
        yield 'all at once', time_text(result['link_up'] * result['sortie_s'])
    for user in users:
        own_db, label = user['margin_db']['user'], user['name'] if users[1:] else HOP_NAMES['user']
        yield label, 'no link' if own_db is None else _level(own_db, link)
        if user['outages']:
            worst = max(user['outages'], key=lambda outage: outage['seconds'])
            span = f'{time_text(worst["seconds"])}, after {time_text(worst["after_s"])}'
            yield '', f'longest outage {span}, on {HOP_NAMES[worst["hop"]]}'
    served = max(users, key=lambda user: user['link_up'])
    if (backhaul_db := served['margin_db']['backhaul']) is not None:
        yield HOP_NAMES['backhaul'], _level(backhaul_db, link)
    if (bound := link.upper_bound_mbit_s(result['delivered_rate'])) is not None:
        yield 'throughput', f'at most {float(f"{bound:.3g}"):g} Mbit/s on average'


def _weaker_db(user: dict[str, Any]) -> float:
    return float(min(user['margin_db'].values()))


def _level(margin_db: float, link: Link) -> str:
    return f'{spare_text(margin_db)}, at {link.least_dbm + margin_db:.0f} dBm'
