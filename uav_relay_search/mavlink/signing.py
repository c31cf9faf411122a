"""MAVLink 2 message signing. The key is read from a file, and goes nowhere else."""

from __future__ import annotations

import hashlib
import hmac
import re
import time
from pathlib import Path

from uav_relay_search.errors import InputError
from uav_relay_search.mavlink.wire import Message, mavlink
from uav_relay_search.mission.parameter import ParameterError
from uav_relay_search.textfile import read_text

_MAX_BYTES = 4096
_KEY_BYTES = 32
_EPOCH = 1_420_070_400  # Timestamps count tens of microseconds from 2015.
_TICKS_PER_S = 100_000
_MAX_AGE = 60 * _TICKS_PER_S


def read_key(name: str) -> bytes:
    """64 hexadecimal digits or 32 raw bytes; other text is a passphrase, hashed as usual."""
    try:
        path = Path(name).expanduser()
        text = read_text(path, _MAX_BYTES).strip()
    except (InputError, RuntimeError) as error:  # The latter: ~ of a user who is unknown.
        raise ParameterError('autopilot.signing_key_file', str(error)) from None
    if re.fullmatch(r'[0-9a-fA-F]{64}', text):
        return bytes.fromhex(text)
    if text and text.isprintable() and '\N{REPLACEMENT CHARACTER}' not in text:
        return hashlib.sha256(text.encode()).digest()
    if len(raw := path.read_bytes()) == _KEY_BYTES:
        return raw
    raise ParameterError(
        'autopilot.signing_key_file',
        f'{path}: no key; write one line of 64 hexadecimal digits, or the passphrase',
    )


def is_signed(message: Message) -> bool:
    return bool(message.get_header().incompat_flags & mavlink.MAVLINK_IFLAG_SIGNED)


class Signer:
    """Makes `encoder` sign all that it sends, and checks what others have signed."""

    def __init__(self, encoder: mavlink.MAVLink, key: bytes) -> None:
        self.gnss_time = 0.0
        """Unix time by the autopilot, since a Pi has no clock. Unsigned, it only dates others."""
        self._key, self._signing = key, encoder.signing
        self._signing.secret_key, self._signing.sign_outgoing = key, True
        self._newest: dict[tuple[int, int, int], int] = {}
        self.keep_time()

    def keep_time(self) -> None:
        self._signing.timestamp = max(self._signing.timestamp, _timestamp(time.time()))

    def bears_our_key(self, message: Message) -> bool:
        frame = bytes(message.get_msgbuf())
        signature = hashlib.sha256(self._key + frame[:-6]).digest()[:6]
        return is_signed(message) and hmac.compare_digest(signature, frame[-6:])

    def distrust(self, message: Message, *, at_any_age: bool = False) -> str:
        """Why it may be forged or replayed, if so. A genuine one's time advances ours."""
        if not self.bears_our_key(message):
            return 'it is not signed with our key'
        frame = bytes(message.get_msgbuf())
        stream = (message.get_srcSystem(), message.get_srcComponent(), frame[-13])
        stamp = int.from_bytes(frame[-12:-6], 'little')
        if stamp <= self._newest.get(stream, -1):
            return 'its signature was used before'
        self.keep_time()
        age = max(self._signing.timestamp, _timestamp(self.gnss_time)) - stamp
        if age > _MAX_AGE and not at_any_age:
            return f'it was signed {age / _TICKS_PER_S:.0f} s ago; check both clocks'
        self._newest[stream] = stamp
        self._signing.timestamp = max(self._signing.timestamp, stamp)
        return ''


def _timestamp(unix_time: float) -> int:
    return int((unix_time - _EPOCH) * _TICKS_PER_S)
