#!/bin/sh
# Join an open 802.11s mesh, as root: join_mesh.sh 10.0.0.2/24 [PHY] [INTERFACE]
set -eu
address=${1:?give the IP address of this computer, as in 10.0.0.2/24}
phy=${2:-phy0}
mesh=${3:-mesh0}

ip link show "$mesh" >/dev/null 2>&1 && iw dev "$mesh" del
iw phy "$phy" interface add "$mesh" type mp
ip link set "$mesh" up
iw dev "$mesh" mesh join relay freq 2437 beacon-interval 100
ip address add "$address" dev "$mesh"
ip route replace 239.2.3.1 dev "$mesh" # TAK's group.
