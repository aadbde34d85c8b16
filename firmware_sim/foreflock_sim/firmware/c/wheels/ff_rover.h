/* A whole robot: an LD06's bytes in, two wheels' speeds out. The wheels stop when the scans stop. */
#ifndef FF_ROVER_H
#define FF_ROVER_H

#include "ff_autopilot.h"
#include "ff_ld06.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Starts as all zeros. */
typedef struct {
    ff_ld06 lidar;
    ff_autopilot pilot;
    ff_speeds speeds;
    uint32_t decided_at_us;
} ff_rover;

/* Give it each byte from the lidar. Returns 1 if that completed a scan, and so gave new speeds. */
int ff_rover_feed(ff_rover *rover, uint8_t byte, uint32_t now_us, ff_pose odometry);

/* What the wheels should do now. Call it at least every 10 ms. */
ff_wheels ff_rover_wheels(ff_rover *rover, uint32_t now_us);

#ifdef __cplusplus
}
#endif
#endif
