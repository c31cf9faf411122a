"""From a row for each flight to means, paired differences, tables and a plot."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from uav_relay_search.benchmarks.study import FLIGHT_KEYS, Row, interval, load_flights, markdown

PLOT_FILE = 'distribution.png'
FIRST, SIMPLE = 'the first', 'the best simple choice'
Schemes = dict[str, list[Row]]


@dataclass(frozen=True)
class Comparison:
    """How one study's flights are compared. A column has one name and one unit everywhere."""

    keys: tuple[str, ...]  # The flights that agree in these are compared with each other.
    simple: tuple[str, ...]  # The schemes that need no search.
    figures: Mapping[str, str]  # With their meanings. Each gets a mean, an interval and a p5.
    means: Mapping[str, str]  # Each gets a mean only, under its own name.
    compared: Mapping[str, Sequence[str]]  # Each gets a table, with these columns beside it.

    def load(self, paths: Sequence[Path], *needed: str) -> list[Row]:
        return load_flights(paths, [*self.figures, *self.means], [*self.compared, *needed])

    def result(self, flights: Sequence[Row]) -> Row:
        rows, differences = [], []
        for names, schemes in self._groups(flights):
            rows += [{**names, 'scheme': name, **self._summary(schemes[name])} for name in schemes]
            differences += [names | found for found in self._differences(schemes)]
        return {
            'seed': flights[0]['seed'],
            'shares': dict(self.figures),
            'rows': rows,
            'differences': differences,
        }

    def tables(self, flights: Sequence[Row]) -> str:
        meanings = {**self.means, **self.figures}
        shown = [key for figure, beside in self.compared.items() for key in (figure, *beside)]
        words = [
            f'Means, and differences case by case, ± their 95% intervals. Of {len(self.simple)} '
            'simple choices, the one with the best mean is named; --json has them all.',
            *(f'{key}: {meanings[key.removesuffix("_p5")]}.' for key in shown if key in meanings),
            *self._breaches(flights),
        ]
        tables = (markdown(list(self._lines(flights, figure))) for figure in self.compared)
        return '\n\n'.join([*tables, '\n'.join(words)])

    def draw(self, flights: Sequence[Row], path: Path) -> None:
        """A row of panels for each group: the share of its flights that reach each value."""
        # Importing matplotlib takes as long as a few flights.
        from uav_relay_search.reports.map_layers import as_text
        from uav_relay_search.reports.picture import figure

        groups, columns = list(self._groups(flights)), len(self.compared)
        order = list(dict.fromkeys(flight['strategy'] for flight in flights))
        with figure(path, 2.5 + 4.5 * columns, 2.6 * len(groups)) as canvas:
            grid = canvas.subplots(len(groups), columns, squeeze=False)
            for panels, (names, schemes) in zip(grid, groups, strict=True):
                for axes, key in zip(panels, self.compared, strict=True):
                    for name, own in schemes.items():
                        values = np.sort([0.0, *(flight[key] for flight in own)])
                        style: Row = {'ls': '--', 'lw': 1.2} if name in self.simple else {'lw': 2.2}
                        style |= {'color': f'C{order.index(name)}', 'label': as_text(name)}
                        axes.step(values, np.linspace(1.0, 0.0, len(values)), where='post', **style)
                    axes.set(xlabel=f'{key}, at least', ylabel='share of the flights')
                title = f'{", ".join(names.values())}, n = {len(own)}'
                panels[0].set_title(as_text(title))
                panels[-1].legend(loc='center left', bbox_to_anchor=(1.0, 0.5))

    def _groups(self, flights: Iterable[Row]) -> Iterator[tuple[Row, Schemes]]:
        groups: dict[tuple[str, ...], Schemes] = {}
        for flight in flights:
            schemes = groups.setdefault(tuple(flight[key] for key in self.keys), {})
            schemes.setdefault(flight['strategy'], []).append(flight)
        for names, schemes in groups.items():
            yield dict(zip(self.keys, names, strict=True)), schemes

    def _summary(self, flights: list[Row]) -> Row:
        row: Row = {'flights': len(flights), 'broke_limits': len(_broken(flights))}
        for key in (*self.figures, *self.means):
            if not (values := [flight[key] for flight in flights if key in flight]):
                continue
            if key in self.means:
                row[key] = fmean(values)
            else:
                row |= {f'{key}_mean': fmean(values), f'{key}_ci95': interval(values)}
                row[f'{key}_p5'] = float(np.percentile(values, 5.0))
        return row

    def _differences(self, schemes: Schemes) -> Iterator[Row]:
        """The best simple choice is the one with the best mean, and so the same in every case."""
        flown = [name for name in schemes if name not in self.simple]
        for figure in self.figures:
            values = {
                name: {_case(flight): flight[figure] for flight in own if figure in flight}
                for name, own in schemes.items()
            }
            means = {n: fmean(values[n].values()) for n in self.simple if values.get(n)}
            sign = -1.0 if figure.endswith('outage_s') else 1.0
            best = max(means, key=lambda name: sign * means[name], default='')
            for name in flown:
                for role, other in ((FIRST, flown[0]), (SIMPLE, best)):
                    own, theirs = values[name], values.get(other, {})
                    gains = [own[case] - theirs[case] for case in own if case in theirs]
                    if gains and name != other:
                        names = {'scheme': name, 'figure': figure, 'against': other, 'as': role}
                        spread = {'mean': fmean(gains), 'ci95': interval(gains)}
                        yield names | spread | {'pairs': len(gains)}

    def _lines(self, flights: Sequence[Row], figure: str) -> Iterator[list[str]]:
        beside, against = self.compared[figure], [f'minus {FIRST}', SIMPLE, 'minus that']
        yield [*self.keys, 'strategy', figure, *against, *beside]
        for names, schemes in self._groups(flights):
            rows = {name: self._summary(own) for name, own in schemes.items()}
            found = {
                (d['scheme'], d['as']): d
                for d in self._differences(schemes)
                if d['figure'] == figure
            }
            for name, row in ((n, row) for n, row in rows.items() if n not in self.simple):
                first, simple = found.get((name, FIRST)), found.get((name, SIMPLE))
                best = simple['against'] if simple else ''
                yield [
                    *names.values(),
                    name + ' (broke a limit)' * bool(row['broke_limits']),
                    _shown(row, figure),
                    _gain(first, figure),
                    best and f'{best}: {_shown(rows[best], figure)}',
                    _gain(simple, figure),
                    *(_shown(row, key) for key in beside),
                ]

    def _breaches(self, flights: Sequence[Row]) -> Iterator[str]:
        for names, schemes in self._groups(flights):
            for name, own in schemes.items():
                if broken := _broken(own):
                    yield (
                        f'{", ".join(names.values())}: {name} broke a limit in {len(broken)} of '
                        f'{len(own)} flights, which score 0. In case {broken[0]["case"]}, it '
                        f'{broken[0]["broke"]}.'
                    )


def _case(flight: Row) -> tuple[Any, ...]:
    return tuple(flight[key] for key in FLIGHT_KEYS if key != 'strategy')


def _broken(flights: list[Row]) -> list[Row]:
    return [flight for flight in flights if flight.get('broke')]


def _shown(row: Row, key: str) -> str:
    return _text(key, row.get(f'{key}_mean', row.get(key)), row.get(f'{key}_ci95'))


def _gain(difference: Row | None, key: str) -> str:
    return _text(key, difference['mean'], difference['ci95'], '+') if difference else ''


def _text(key: str, mean: float | None, spread: float | None, sign: str = '') -> str:
    if mean is None:
        return ''
    digits = 0 if key.endswith(('_s', 'seconds', 'altitude')) else 1 if 'minutes' in key else 3
    return f'{mean:{sign}.{digits}f}' + ('' if spread is None else f' ± {spread:.{digits}f}')
