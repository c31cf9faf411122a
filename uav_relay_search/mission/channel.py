"""Parameter groups for the radio link and its propagation segments."""

from __future__ import annotations

import math
from dataclasses import dataclass

from uav_relay_search.mission.parameter import ParameterError, parameter
from uav_relay_search.mission.places import POWERS

MAX_SEGMENTS = 8
# The paper's constants are those of 3GPP TR 36.777 at this frequency.
DEFAULT_FREQUENCY_MHZ = 2000.0


@dataclass(frozen=True)
class Link:
    objective: str = parameter(
        'decode_forward',
        'Maximise the rate, eq. (7), or minimise the outage, eq. (6).',
        choices=('decode_forward', 'amplify_forward'),
    )
    uav_power_dbm: float = parameter(33.0, "The relay's transmit power.", 'dBm', within=POWERS)
    noise_dbm: float = parameter(-80.0, 'Noise power at both receivers.', 'dBm', within=(-180, 0))
    sensitivity_dbm: float | None = parameter(
        None,
        'A hop is up at or above this level. By default it is `noise_dbm`.',
        'dBm',
        within=(-180, 0),
    )
    frequency_mhz: float | None = parameter(
        None,
        'Moves each `log10_beta` that is not given from 2,000 MHz to this frequency.',
        'MHz',
        within=(30.0, 100_000.0),
    )
    bandwidth_mhz: float | None = parameter(
        None,
        "The channel's width. Rates are then also given in Mbit/s, as an upper bound.",
        'MHz',
        within=(0.001, 10_000.0),
    )
    antenna_null_db: float | None = parameter(
        None,
        'How much weaker a hop is straight overhead: about 16 for two upright whips. '
        'The flight learns it in any case.',
        'dB',
        within=(0.0, 40.0),
    )

    @property
    def least_dbm(self) -> float:
        return self.noise_dbm if self.sensitivity_dbm is None else self.sensitivity_dbm

    @property
    def least_snr_db(self) -> float:
        """The link is up where both hops have this much. A hop's margin is its SNR less this."""
        return self.least_dbm - self.noise_dbm

    @property
    def least_rate(self) -> float:
        """Of a link that is just up, in bit/s/Hz."""
        return math.log2(1.0 + 10.0 ** (self.least_snr_db / 10.0))

    @property
    def wavelength_m(self) -> float:
        return 299.792458 / (self.frequency_mhz or DEFAULT_FREQUENCY_MHZ)

    def upper_bound_mbit_s(self, rate: float | None) -> float | None:
        """Shannon's limit for a rate in bit/s/Hz, which no real modem reaches."""
        return None if rate is None or self.bandwidth_mhz is None else rate * self.bandwidth_mhz

    def rate_text(self, rate: float) -> str:
        """Such as `8.88 bit/s/Hz (upper bound 178 Mbit/s)`."""
        bound = self.upper_bound_mbit_s(rate)
        beside = '' if bound is None else f' (upper bound {float(f"{bound:.3g}"):g} Mbit/s)'
        return f'{rate:.2f} bit/s/Hz{beside}'


@dataclass(frozen=True)
class Segments:
    alpha: tuple[float, ...] = parameter(
        (2.14, 3.03), 'Path-loss exponents, eq. (5), line of sight first.', within=(1.0, 8.0)
    )
    log10_beta: tuple[float, ...] = parameter(
        (-3.69, -3.84), 'Gains at 1 m, eq. (5).', within=(-20.0, 5.0)
    )
    sigma_db: tuple[float, ...] = parameter(
        (3.0, 8.0), 'Spread of the shadowing, without fading.', 'dB', within=(0.0, 30.0)
    )
    rician_k_db: float = parameter(
        9.0, 'Fading in line of sight; other segments fade as Rayleigh.', 'dB', within=(-10.0, 40.0)
    )

    def check(self, group: str) -> None:
        count = len(self.alpha)
        if not count == len(self.log10_beta) == len(self.sigma_db):
            raise ParameterError(
                group,
                f'alpha has {count} entries, log10_beta {len(self.log10_beta)} and sigma_db '
                f'{len(self.sigma_db)}; give each list one entry per segment',
            )
        if not 2 <= count <= MAX_SEGMENTS:
            raise ParameterError(group, f'{count} segments; give 2 to {MAX_SEGMENTS}')

    def check_order(self, distances: tuple[float, float]) -> None:
        """Eq. (3). The lines are straight in log distance, so the two ends decide."""
        for distance in distances:
            gains = [
                beta - alpha * math.log10(distance)
                for alpha, beta in zip(self.alpha, self.log10_beta, strict=True)
            ]
            for k in range(1, len(gains)):
                if gains[k] >= gains[k - 1]:
                    raise ParameterError(
                        'segments',
                        f'out of order: at {distance:.0f} m segment {k + 1} is no weaker than '
                        f'segment {k}; list them from line of sight to the most obstructed',
                    )
