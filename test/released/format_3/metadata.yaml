rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  duration:
    nanoseconds: 950000000
  files:
  - duration:
      nanoseconds: 950000000
    message_count: 126
    path: format_3_0.mcap
    starting_time:
      nanoseconds_since_epoch: 0
  message_count: 126
  relative_file_paths:
  - format_3_0.mcap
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
  - message_count: 1
    topic_metadata:
      name: /relay_search/recorded/map
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/UInt8MultiArray
  - message_count: 20
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
  - message_count: 20
    topic_metadata:
      name: /gain
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float32
  - message_count: 20
    topic_metadata:
      name: /gain_stamped
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PointStamped
  - message_count: 20
    topic_metadata:
      name: /backhaul/gain
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float32
  - message_count: 20
    topic_metadata:
      name: /backhaul/gain_stamped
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
      name: /relay_search/recorded/calls
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/Float64MultiArray
  version: 5
