#include "ff_rover.h"

int ff_rover_feed(ff_rover *rover, uint8_t byte, uint32_t now_us, ff_pose odometry) {
    if (!ff_ld06_feed(&rover->lidar, byte)) return 0;
    rover->pilot.sweep = FF_CLOCKWISE;
    rover->speeds = ff_autopilot_update(&rover->pilot, now_us, rover->lidar.ranges_mm, odometry);
    rover->decided_at_us = now_us;
    return 1;
}

ff_wheels ff_rover_wheels(ff_rover *rover, uint32_t now_us) {
    /* The speeds are wiped, so that they do not come back when the clock wraps. */
    if ((uint32_t)(now_us - rover->decided_at_us) >= FF_EXPIRY_US) rover->speeds.linear_um_s = rover->speeds.angular_urad_s = 0;
    return ff_wheel_speeds(rover->speeds);
}
