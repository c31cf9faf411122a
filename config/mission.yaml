# A mission is an ordinary ROS 2 parameter file. Only the two positions are required; the other
# values here are the defaults, but for the fence and the battery. docs/parameters.md lists every key.
relay_search:
  ros__parameters:
    altitude: 50.0                       # metres above the take-off point; must clear every roof

    base_station:
      position: [1000.0, 1000.0, 45.0]   # east and north of the autopilot's origin, then height
      # latitude: 55.683437              # or give these three instead, for both ends
      # longitude: 12.579272
      # height: 45.0
      power_dbm: 33.0

    user:
      position: [310.0, 405.0, 0.0]

    link:
      objective: decode_forward          # or amplify_forward
      uav_power_dbm: 33.0
      noise_dbm: -80.0
      frequency_mhz: 2000.0              # sets the gains at 1 m that are not given

    # segments:                          # line of sight first; `calibrate` fits these to a log
    #   alpha: [2.14, 3.03]
    #   log10_beta: [-3.69, -3.84]
    #   sigma_db: [3.0, 8.0]

    search:
      # strategy: robust                 # or paper, or scout: the default with a measured backhaul
      speed: 10.0                        # m/s; stay under what the airframe can really fly
      # time_limit: 300.0                # seconds, then it goes to the best point so far

    fence:                               # the autopilot's own fence is kept as well
      radius: 1200.0                     # about the base station; or east and north corners
      margin: 55.0                       # `check` tells how far the vehicle may run on
      # plan: site.plan                  # the fence that you drew in QGroundControl

    # map:                               # a first guess for the search, and all that `plan` has
    #   terrain: hills.tif
    #   buildings: town.osm

    safety:
      battery_action: return             # ask the autopilot to fly home in time; or hover
      endurance: 1800.0                  # seconds on one battery; give your own
      # airspeed: 12.0                   # the most that your vehicle makes through the air
      # wind: [6.0, 270.0]               # today's forecast: m/s, and where it comes from

    signal:
      topic: rssi                        # std_msgs/Float32 in dBm, unless type and field are set

    # backhaul:                          # measure it if the base station is below the roofs
    #   source: topic                    # on backhaul/rssi; or wifi or mavlink, as for signal

    autopilot:
      url: udpin:127.0.0.1:14540         # or a serial port, as in /dev/ttyAMA0,921600
      take_off: false                    # true arms and takes off unasked

    # recording:
    #   directory: flights               # one bag per flight, for `replay`
