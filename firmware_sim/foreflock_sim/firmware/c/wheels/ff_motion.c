#include "ff_motion.h"

static void drop_oldest_command(ff_motion *motion) {
    for (int index = 0; index < motion->newest; index++) {
        motion->commands[index] = motion->commands[index + 1];
        motion->waits_s[index] = motion->waits_s[index + 1];
    }
    motion->newest--;
}

void ff_motion_command(ff_motion *motion, ff_twist speeds) {
    if (motion->newest == FF_COMMANDS_ON_THEIR_WAY) drop_oldest_command(motion);
    motion->commands[++motion->newest] = speeds;
    motion->waits_s[motion->newest] = FF_LATENCY_S;
}

float ff_motion_commanded_m_s(const ff_motion *motion) {
    float most_m_s = (motion->left_m_s + motion->right_m_s) / 2;
    for (int index = 0; index <= motion->newest; index++) most_m_s = fmaxf(most_m_s, motion->commands[index].linear_m_s);
    return most_m_s;
}

/* Takes a wheel's speed towards a target for some time, and returns the distance that it rolls. */
static float ramp(float *speed_m_s, float target_m_s, float span_s) {
    float from_m_s = *speed_m_s, ramp_s = fminf(fabsf(target_m_s - from_m_s) / FF_ACCEL_M_S2, span_s);
    *speed_m_s += copysignf(FF_ACCEL_M_S2 * ramp_s, target_m_s - from_m_s);
    return (from_m_s + *speed_m_s) / 2 * ramp_s + *speed_m_s * (span_s - ramp_s);
}

static ff_stride reckon(ff_motion *motion, float elapsed_s) {
    float travel_m = 0, turn = 0;
    while (elapsed_s > 0) {
        while (motion->newest && motion->waits_s[1] <= 0) drop_oldest_command(motion);
        float span_s = motion->newest ? fminf(motion->waits_s[1], elapsed_s) : elapsed_s;
        float linear_m_s = motion->commands[0].linear_m_s, rim_m_s = motion->commands[0].angular_rad_s * FF_HALF_BASE_M;
        float left_m = ramp(&motion->left_m_s, linear_m_s - rim_m_s, span_s);
        float right_m = ramp(&motion->right_m_s, linear_m_s + rim_m_s, span_s);
        travel_m += (left_m + right_m) / 2;
        turn += (right_m - left_m) / (2 * FF_HALF_BASE_M);
        for (int index = 1; index <= motion->newest; index++) motion->waits_s[index] -= span_s;
        elapsed_s -= span_s;
    }
    ff_stride stride = {{travel_m * cosf(turn / 2), travel_m * sinf(turn / 2)}, turn};
    return stride;
}

/* Odometry that claims far more than the robot can do has been reset. */
static int is_plausible(const ff_stride *stride, float elapsed_s) {
    float leeway_s = FF_IMPLAUSIBLE_SPEEDS * elapsed_s;
    return ff_length(stride->to) <= FF_MAX_SPEED_M_S * leeway_s && fabsf(stride->turn) <= FF_MAX_TURN_RAD_S * leeway_s;
}

static float shift_m(ff_stride stride) { return ff_length(stride.to) + fabsf(stride.turn) * FF_RADIUS_M; }

void ff_motion_advance(ff_motion *motion, float elapsed_s, const ff_stride *measured) {
    ff_stride reckoned = reckon(motion, elapsed_s);
    ff_twist newest = motion->commands[motion->newest];
    int is_measured = measured && is_plausible(measured, elapsed_s);
    int is_told_to_move = newest.linear_m_s || newest.angular_rad_s;
    motion->stride = is_measured ? *measured : reckoned;
    motion->shift_m = fmaxf(is_measured ? shift_m(*measured) : 0, is_told_to_move ? shift_m(reckoned) : 0);
    if (elapsed_s > 0) {
        motion->speeds.linear_m_s = copysignf(ff_length(motion->stride.to), motion->stride.to.ahead) / elapsed_s;
        motion->speeds.angular_rad_s = motion->stride.turn / elapsed_s;
    }
}
