"""`foreflock ros`: an `Autopilot` between a robot's topics. Its *senses* are a lidar with odometry, or a tracker."""
