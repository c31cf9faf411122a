rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 4950000048
  files:
  - duration:
      nanoseconds: 4950000048
    message_count: 409
    path: format_1_0.mcap
    starting_time:
      nanoseconds_since_epoch: 1800000000000000000
  message_count: 409
  relative_file_paths:
  - format_1_0.mcap
  starting_time:
    nanoseconds_since_epoch: 1800000000000000000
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
  - message_count: 100
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 100
    topic_metadata:
      name: /gain
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float32
  - message_count: 100
    topic_metadata:
      name: /gain_stamped
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PointStamped
  - message_count: 100
    topic_metadata:
      name: /relay_search/recorded/setpoint
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 2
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
  - message_count: 3
    topic_metadata:
      name: /relay_search/recorded/calls
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64MultiArray
  - message_count: 1
    topic_metadata:
      name: /user/fix
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/NavSatFix
  version: 5
