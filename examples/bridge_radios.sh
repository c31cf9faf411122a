#!/bin/sh
# Pass all traffic between IP radios, as root: bridge_radios.sh 10.0.0.2/24 eth0 eth1
# A bridge carries TAK's multicast, which a router would drop.
set -eu
address=${1:?give the IP address of this computer, and then the interface of each radio}
shift

# With snooping, a group would reach only those whose membership the bridge has happened to hear.
ip link show relay0 >/dev/null 2>&1 || ip link add relay0 type bridge mcast_snooping 0
for radio in "$@"; do
  ip address flush dev "$radio"
  ip link set "$radio" master relay0 up
done
ip address replace "$address" dev relay0
ip link set relay0 up
ip route replace 239.2.3.1 dev relay0 # TAK's group.
