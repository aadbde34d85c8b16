#include "ff_autopilot.h"

#include <math.h>
#include <string.h>

#define MILLION 1e6f
#define NO_ODOMETRY INT32_MIN

static const float wanted_m_s[FF_MOVES] = {FF_MOVE_M_S};
static const float wanted_rad_s[FF_MOVES] = {FF_MOVE_RAD_S};

ff_pose ff_no_odometry(void) {
    ff_pose none = {0, 0, NO_ODOMETRY};
    return none;
}

ff_wheels ff_wheel_speeds(ff_speeds speeds) {
    int32_t rim_um_s = (int32_t)((float)speeds.angular_urad_s * FF_HALF_BASE_M);
    ff_wheels wheels = {speeds.linear_um_s - rim_um_s, speeds.linear_um_s + rim_um_s};
    return wheels;
}

/* In metres or radians, of a count of millionths that may have wrapped. */
static float change(int32_t from, int32_t to) { return (float)(int32_t)((uint32_t)to - (uint32_t)from) / MILLION; }

static void follow_own_motion(ff_autopilot *pilot, float elapsed_s, ff_pose odometry) {
    ff_pose before = pilot->odometry;
    int had_odometry = pilot->has_odometry;
    pilot->odometry = odometry;
    pilot->has_odometry = odometry.heading_urad != NO_ODOMETRY;
    ff_point moved = {change(before.x_um, odometry.x_um), change(before.y_um, odometry.y_um)};
    float turn = remainderf(change(before.heading_urad, odometry.heading_urad), FF_TAU);
    ff_stride measured = {ff_turned(moved, (float)before.heading_urad / -MILLION), turn};
    ff_motion_advance(&pilot->motion, elapsed_s, had_odometry && pilot->has_odometry ? &measured : NULL);
}

/* What is nearer than the robot's radius is the robot itself, or a cover. */
static int has_returns(const uint16_t *ranges_mm) {
    for (int beam = 0; beam < FF_BEAMS; beam++) {
        if (ranges_mm[beam] > FF_RADIUS_MM) return 1;
    }
    return 0;
}

/* Once it is, it stays so until the scan changes. */
static int is_frozen(ff_autopilot *pilot, const uint16_t *ranges_mm) {
    int is_same = !memcmp(ranges_mm, pilot->last_ranges_mm, sizeof pilot->last_ranges_mm);
    memcpy(pilot->last_ranges_mm, ranges_mm, sizeof pilot->last_ranges_mm);
    pilot->shift_since_change_m = is_same ? pilot->shift_since_change_m + pilot->motion.shift_m : 0;
    return pilot->shift_since_change_m > FF_FROZEN_M;
}

static void take_scan(ff_autopilot *pilot, const uint16_t *ranges_mm) {
    ff_scan *scan = &pilot->scan;
    memcpy(scan->ranges_mm, ranges_mm, sizeof scan->ranges_mm);
    scan->sweep = pilot->sweep ? pilot->sweep : FF_PROFILES_SWEEP;
    scan->speeds = pilot->motion.speeds;
#if FF_IS_RING
    /* A silent beam keeps its reading for one more scan. After that it takes the nearer of its two neighbours'. */
    for (int beam = 0; beam < FF_BEAMS; beam++) {
        uint16_t right = ranges_mm[(beam + FF_BEAMS - 1) % FF_BEAMS], left = ranges_mm[(beam + 1) % FF_BEAMS];
        uint16_t beside = right < left ? right : left, before = pilot->unfilled_mm[beam];
        if (!ranges_mm[beam]) scan->ranges_mm[beam] = before ? before : beside;
        pilot->unfilled_mm[beam] = ranges_mm[beam];
    }
#endif
}

static ff_guarded stopped(uint8_t why) {
    ff_guarded stop = {{0, 0}, why};
    return stop;
}

static ff_guarded drive(ff_autopilot *pilot, float elapsed_s, const uint16_t *ranges_mm) {
    take_scan(pilot, ranges_mm);
    if (pilot->halted) return stopped(FF_HALTED);
    if (pilot->until_decision_s <= 0) {
        pilot->move = (uint8_t)ff_network_decide(&pilot->network, &pilot->scan);
        pilot->until_decision_s = FF_DECISION_S - FF_SCAN_S / 2;
    }
    ff_twist wanted = {wanted_m_s[pilot->move], wanted_rad_s[pilot->move]};
    return ff_guard_limit(&pilot->guard, &pilot->scan, &pilot->motion, elapsed_s, wanted);
}

ff_speeds ff_autopilot_update(ff_autopilot *pilot, uint32_t time_us, const uint16_t ranges_mm[FF_BEAMS], ff_pose odometry) {
    float elapsed_s = pilot->started ? (float)(uint32_t)(time_us - pilot->time_us) / MILLION : 0;
    int is_timely = !pilot->started || (elapsed_s > 0 && elapsed_s < FF_STALE_S);
    pilot->started = 1;
    pilot->time_us = time_us;
    pilot->until_decision_s = fmaxf(pilot->until_decision_s - elapsed_s, 0);
    follow_own_motion(pilot, elapsed_s, odometry);
    ff_network_move(&pilot->network, pilot->motion.stride, elapsed_s);

    ff_guarded guarded;
    if (!has_returns(ranges_mm)) {
        guarded = stopped(FF_NO_RETURNS);
    } else if (is_frozen(pilot, ranges_mm) || !is_timely) {
        guarded = stopped(FF_STALE_SCAN);
    } else {
        guarded = drive(pilot, elapsed_s, ranges_mm);
    }
    pilot->action = guarded.action;
    ff_motion_command(&pilot->motion, guarded.speeds);
    ff_speeds speeds = {(int32_t)(guarded.speeds.linear_m_s * MILLION), (int32_t)(guarded.speeds.angular_rad_s * MILLION)};
    return speeds;
}
