# A pair of SiK telemetry radios between the drone and the user. The base station is on a mast
# above the roofs, so its hop need not be measured.
relay_search:
  ros__parameters:
    altitude: 60.0

    base_station:
      latitude: 55.678089
      longitude: 12.572252
      height: 45.0
      power_dbm: 20.0

    user:
      latitude: 55.675752
      longitude: 12.570541
      height: 1.5
      power_dbm: 20.0              # TXPOWER of the user's radio, plus both antennas' gains

    link:
      uav_power_dbm: 20.0
      frequency_mhz: 915.0
      bandwidth_mhz: 0.25
      noise_dbm: -105.0            # a city's, far above thermal noise; the radio reports yours

    signal:
      source: mavlink
      radio: sik                   # or wfb_ng, expresslrs, mlrs

    search:
      speed: 5.0                   # with one reading a second, that is one every 5 m

    safety:
      endurance: 1800.0            # seconds on one battery; give your own
      battery_action: return

    fence:
      radius: 450.0
      margin: 25.0

    # A router must keep RADIO_STATUS away from the autopilot, or that slows its telemetry. See
    # "Sharing the link with a radio" in docs/radios.md.
    autopilot:
      url: udpin:127.0.0.1:14540   # where the autopilot's and the radio's messages both arrive
