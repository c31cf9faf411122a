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
    """Makes `encoder` sign all that it sends."""

    def __init__(self, encoder: mavlink.MAVLink, key: bytes) -> None:
        self._key, self._signing = key, encoder.signing
        self._signing.secret_key, self._signing.sign_outgoing = key, True
        self._newest: dict[tuple[int, int, int], int] = {}
        self._newest_heard = 0
        self.keep_time()

    def keep_time(self) -> None:
        now = int((time.time() - _EPOCH) * _TICKS_PER_S)
        self._signing.timestamp = max(self._signing.timestamp, now, self._newest_heard)

    def is_genuine(self, message: Message) -> bool:
        """Whether it bears our key and is no replay. Its time sets ours: a Pi has no clock."""
        frame = bytes(message.get_msgbuf())
        signature = hashlib.sha256(self._key + frame[:-6]).digest()[:6]
        if not (is_signed(message) and hmac.compare_digest(signature, frame[-6:])):
            return False
        stream = (message.get_srcSystem(), message.get_srcComponent(), frame[-13])
        stamp = int.from_bytes(frame[-12:-6], 'little')
        if stamp <= self._newest.get(stream, self._newest_heard - _MAX_AGE):
            return False
        self._newest[stream], self._newest_heard = stamp, max(self._newest_heard, stamp)
        self.keep_time()
        return True
