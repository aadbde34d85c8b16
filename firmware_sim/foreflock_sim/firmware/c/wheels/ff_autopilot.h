/* A wheeled robot's brain: each scan in, speeds out. It is C99 with no heap, and needs <math.h> for floats.
 * docs/wheels.md and docs/guard.md in the Foreflock repository explain it. */
#ifndef FF_AUTOPILOT_H
#define FF_AUTOPILOT_H

#include "ff_guard.h"
#include "ff_network.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct { int32_t x_um, y_um, heading_urad; } ff_pose; /* The heading wraps at ±π. */
typedef struct { int32_t linear_um_s, angular_urad_s; } ff_speeds;
typedef struct { int32_t left_um_s, right_um_s; } ff_wheels;

/* Starts as all zeros, and forgets everything when it is zeroed again. */
typedef struct {
    /* Yours to set. */
    uint8_t halted; /* An emergency stop holds. */
    uint8_t sweep;  /* The order in which the beams were taken, such as FF_CLOCKWISE, if not the profile's. */
    /* Yours to read, after each update. */
    uint8_t move;   /* What the network last chose, such as FF_LEFT. */
    uint8_t action; /* What the guard did with that, such as FF_SLOWED. */
    /* The rest is private. */
    uint8_t started, has_odometry;
    uint32_t time_us;
    ff_pose odometry;
    float until_decision_s, shift_since_change_m;
    uint16_t last_ranges_mm[FF_BEAMS];
#if FF_IS_RING
    uint16_t unfilled_mm[FF_BEAMS];
#endif
    ff_scan scan;
    ff_motion motion;
    ff_network network;
    ff_guard guard;
} ff_autopilot;

/* Call this once a scan. The wheels must stop by themselves if no more speeds come within FF_EXPIRY_US.
 * `time_us` is when the scan ended, on any clock, which may wrap. Beam k points (k + ½) · 2π / FF_BEAMS anticlockwise
 * from ahead, and 0 is no return. `odometry` is in any frame of the robot's own. */
ff_speeds ff_autopilot_update(ff_autopilot *pilot, uint32_t time_us, const uint16_t ranges_mm[FF_BEAMS], ff_pose odometry);

/* The odometry of a robot with no encoders. The autopilot then reckons from its own commands. */
ff_pose ff_no_odometry(void);

/* The speed of each wheel's rim. */
ff_wheels ff_wheel_speeds(ff_speeds speeds);

#ifdef __cplusplus
}
#endif
#endif
