"""In the guest: join three radios in a mesh, disturb it, and print what `listen` makes of that."""

import json
import os
import subprocess
import time

from uav_relay_search.mission import mission_from_dict
from uav_relay_search.radios.monitor import RadioMonitor

USER, BASE = '02:00:00:00:01:00', '02:00:00:00:02:00'
JOIN = 'ip link set {0} up; iw {0} mesh join relay freq 2412 beacon-interval 100'
POWERS = 'iw wlan1 set txpower fixed {}00; iw wlan2 set txpower fixed {}00'
STAGES = {
    'joined': '; '.join(f'iw wlan{n} set type mp; {JOIN.format(f"wlan{n}")}' for n in range(3)),
    'first': POWERS.format(20, 10),
    'second': POWERS.format(5, 15),
    'unplugged': 'iw wlan0 del',
    'down': 'iw phy0 interface add wlan0 type mp addr 02:00:00:00:09:00',
    'back': JOIN.format('wlan0'),
    'cut': 'echo 2 > /sys/kernel/debug/ieee80211/phy1/hwsim/group',
}


def monitor_of(interface, user):
    ends = {'base_station.position': [0, 0, 2], 'user.position': [300, 0, 0]}
    wifi = {'source': 'wifi', 'interface': interface}
    hops = {'signal': {**wifi, 'address': user}, 'backhaul': {**wifi, 'address': BASE}}
    return RadioMonitor(mission_from_dict({**ends, **hops}))


def watch(monitors, seconds):
    """Step them all, and return the first one's line for each hop, by the time since now."""
    start, lines = time.monotonic(), []
    while (t := time.monotonic()) < start + seconds:
        for monitor in monitors:
            monitor.step(t)
        lines.append([t - start, *(log.line(t) for log in monitors[0].logs.values())])
        time.sleep(0.05)
    return lines


def main():
    root = subprocess.Popen(
        ['busybox', 'sh'], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1
    )
    monitor = monitor_of('wlan0', USER)
    os.setuid(65534)  # From here on, only that shell is root.
    found = {}
    for stage, command in STAGES.items():
        print(f'({command}) >&2; echo', file=root.stdin)
        root.stdout.readline()
        found[stage] = {'lines': watch([monitor], 2.0), 'complaints': monitor.complaints()}
    wrong = {name: monitor_of(name, '02:00:00:00:07:00') for name in ('wlan0', 'wlan9', 'lo')}
    wrong['frozen'] = monitor_of('wlan0', USER)
    watch(list(wrong.values()), 0.6)
    found['wrong'] = {name: other.complaints(is_due=True) for name, other in wrong.items()}
    print('FOUND', json.dumps(found))


if __name__ == '__main__':
    main()
