# An 802.11s mesh of three nodes: a base station on a tripod, the drone, and the user.
# The drone's one radio measures both hops. docs/deployment.md says how to set the mesh up.
relay_search:
  ros__parameters:
    altitude: 100.0                # from a tripod, height buys dB; mind your legal ceiling

    base_station:
      latitude: 55.678089
      longitude: 12.572252
      height: 2.0
      power_dbm: 20.0              # 100 mW with the antenna's gain: Europe's limit at 2.4 GHz

    user:
      latitude: 55.675752
      longitude: 12.570541
      height: 1.5
      power_dbm: 20.0

    link:
      uav_power_dbm: 20.0
      frequency_mhz: 2437.0        # channel 6
      bandwidth_mhz: 20.0
      noise_dbm: -94.0             # -101 dBm of thermal noise in 20 MHz, and a noise figure of 7 dB

    signal:
      source: wifi
      interface: mesh0
      address: "02:00:00:00:01:00" # the user's; `listen` lists the neighbours

    backhaul:
      source: wifi
      interface: mesh0
      address: "02:00:00:00:02:00" # the base station's

    safety:
      endurance: 1800.0            # seconds on one battery; give your own
      battery_action: return

    fence:
      radius: 450.0
      margin: 55.0

    autopilot:
      url: udpin:127.0.0.1:14540
