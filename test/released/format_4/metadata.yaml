rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 950000000
  files:
  - duration:
      nanoseconds: 950000000
    message_count: 127
    path: format_4_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 127
  relative_file_paths:
  - format_4_0.mcap
  starting_time:
    nanoseconds_since_epoch: 0
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/format
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/UInt32
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/mission
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
  - message_count: 20
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 20
    topic_metadata:
      name: /users/alpha/gain
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float32
  - message_count: 20
    topic_metadata:
      name: /users/alpha/gain_stamped
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PointStamped
  - message_count: 20
    topic_metadata:
      name: /users/quipe_2/gain
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float32
  - message_count: 20
    topic_metadata:
      name: /users/quipe_2/gain_stamped
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PointStamped
  - message_count: 20
    topic_metadata:
      name: /relay_search/recorded/setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/phase
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/segment
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/UInt8
  - message_count: 1
    topic_metadata:
      name: /users/alpha/fix
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/NavSatFix
  - message_count: 1
    topic_metadata:
      name: /users/quipe_2/fix
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/NavSatFix
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/calls
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64MultiArray
  version: 5
