"""Line drawings to ink and straight lines."""
