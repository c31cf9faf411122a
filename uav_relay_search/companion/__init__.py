"""One step of the node, without ROS: inputs, search, supervisor, link."""
