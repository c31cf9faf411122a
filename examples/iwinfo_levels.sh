#!/bin/sh
# For a radio that runs OpenWrt, as Doodle Labs' do: print each neighbour's address and level.
# Copy it there, and give the mission, for both `signal` and `backhaul`:
#   source: command
#   command: [ssh, -o, BatchMode=yes, -o, ServerAliveInterval=2, root@RADIO, sh, iwinfo_levels.sh, wlan0]
while table=$(iwinfo "${1:-wlan0}" assoclist); do
  # A neighbour that has gone stays listed, with its last level: take those heard in the last second.
  echo "$table" |
    awk '$3 == "dBm" && $NF == "ago" && $(NF - 2) < 1000 { print $1, $2, $3 }' || break
  sleep 1
done
exit 1
