"""Pass MAVLink between two serial radios, and let the node read the level of each.

    python3 serial_relay.py /dev/ttyUSB0,57600 14551 /dev/ttyUSB1,57600 14552

The mission then has `signal.url: udpout:127.0.0.1:14551`, and `backhaul.url` likewise.
"""

import select
import sys

from pymavlink import mavutil

# Each radio's own report must not reach the far ends, which would take it for their radio's.
KEPT_BACK = ('RADIO_STATUS', 'RADIO', 'BAD_DATA')

if len(sys.argv) != 5:
    sys.exit(__doc__)
first, second = (mavutil.mavlink_connection(device) for device in sys.argv[1::2])
taps = [mavutil.mavlink_connection(f'udpin:127.0.0.1:{port}') for port in sys.argv[2::2]]
while True:
    select.select([link.fd for link in (first, second, *taps)], [], [])
    for radio, tap, other in zip((first, second), taps, (second, first), strict=True):
        while message := radio.recv_msg():
            tap.write(message.get_msgbuf())
            if message.get_type() not in KEPT_BACK:
                other.write(message.get_msgbuf())
        while heartbeat := tap.recv_msg():  # A SiK reports only after one.
            radio.write(heartbeat.get_msgbuf())
