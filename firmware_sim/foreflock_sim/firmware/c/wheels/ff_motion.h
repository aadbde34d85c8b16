/* How the robot itself has moved: by its odometry if it has any, and otherwise by its commands. */
#ifndef FF_MOTION_H
#define FF_MOTION_H

#include "ff_scan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Where the robot has got to, as seen from where it was. */
typedef struct { ff_point to; float turn; } ff_stride;

typedef struct {
    ff_stride stride; /* Since the scan before, as are the mean speeds. */
    ff_twist speeds;
    float shift_m; /* How far a point on its edge went, by the odometry or by the commands, whichever says more. */
    float left_m_s, right_m_s; /* What the wheels should be doing now. */
    /* The command that is being obeyed, and then those that are still on their way. */
    ff_twist commands[1 + FF_COMMANDS_ON_THEIR_WAY];
    float waits_s[1 + FF_COMMANDS_ON_THEIR_WAY];
    int newest;
} ff_motion;

/* `measured` is NULL if there is no odometry. */
void ff_motion_advance(ff_motion *motion, float elapsed_s, const ff_stride *measured);
void ff_motion_command(ff_motion *motion, ff_twist speeds);
/* The most that the robot may be doing, by its commands, when a new one reaches its wheels. */
float ff_motion_commanded_m_s(const ff_motion *motion);

#ifdef __cplusplus
}
#endif
#endif
