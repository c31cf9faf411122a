relay_search:
  ros__parameters:
    altitude: 60.0
    base_station: {latitude: 55.683437, longitude: 12.579272, height: 45.0, power_dbm: 30.0}
    user: {latitude: 55.6815, longitude: 12.5755}
    link: {objective: decode_forward, frequency_mhz: 2400.0}
    search: {speed: 8.0, time_limit: 600.0}
    fence: {radius: 900.0, margin: 30.0}
    signal: {source: topic, topic: radio/rssi, latency: 0.1}
    autopilot: {url: 'udpin:127.0.0.1:14541', system_id: 2, face: user}
    safety: {battery_finish: 45.0, endurance: 1500.0}
