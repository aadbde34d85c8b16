#include "ff_guard.h"

/* The extremes of the turns that the robot makes now, has been told to make, or is about to be told to. */
typedef struct { float right_rad_s, left_rad_s; } turns;

static turns including(turns known, float rad_s) {
    turns wider = {fminf(known.right_rad_s, rad_s), fmaxf(known.left_rad_s, rad_s)};
    return wider;
}

static turns turns_under_way(const ff_motion *motion) {
    turns known = {motion->speeds.angular_rad_s, motion->speeds.angular_rad_s};
    for (int index = 0; index <= motion->newest; index++) known = including(known, motion->commands[index].angular_rad_s);
    return known;
}

static float braking_m(float speed_m_s) { return speed_m_s * speed_m_s / (2 * FF_BRAKING_M_S2); }

/* What changing between the two turns adds to the braking distance. */
static float extra_m(turns turning) { return braking_m((turning.left_rad_s - turning.right_rad_s) * FF_HALF_BASE_M); }

/* The fastest command after which a robot at the present speed can stop within `free_m`. */
static float safe_speed(float free_m, float present_m_s, float hold_s) {
    float left_m = free_m - present_m_s * FF_REACTION_S;
    float slowing_m_s = (left_m - braking_m(present_m_s)) / hold_s;
    if (slowing_m_s <= present_m_s) return fmaxf(slowing_m_s, 0);
    return FF_BRAKING_M_S2 * (sqrtf(hold_s * hold_s + 2 * left_m / FF_BRAKING_M_S2) - hold_s);
}

static void add_gap(ff_guard *guard, ff_point place) {
    ff_gap *gap = &guard->gaps[guard->gap_count++];
    ff_point ahead = {1, 0};
    float distance_m = ff_length(place);
    gap->direction = distance_m > 0 ? ff_times(place, 1 / distance_m) : ahead;
    gap->metres = distance_m - FF_KEEP_OUT_M > FF_NO_GAP_M ? distance_m - FF_KEEP_OUT_M : FF_NO_GAP_M;
}

/* A thing can slip between the first and the last beam of a scan. The last beams of the scan before then met it. */
static void close_the_seam(ff_guard *guard, ff_twist speeds, float elapsed_s, float within_m) {
    const ff_scan *previous = &guard->previous;
    float turn = speeds.angular_rad_s * elapsed_s, widest_rad = fabsf(turn) + FF_CROSSING_M / FF_KEEP_OUT_M;
    int nearest = -1;
    if (previous->sweep == FF_INSTANT) return;
    for (int rank = 0; rank < FF_BEAMS && (float)rank * FF_BEAM_RAD < widest_rad; rank++) {
        int beam = previous->sweep == FF_CLOCKWISE ? rank : FF_BEAMS - 1 - rank;
        float range_m = ff_range_m(previous, beam);
        if (range_m > 0 && range_m < within_m && ((float)rank * FF_BEAM_RAD - fabsf(turn)) * range_m < FF_CROSSING_M) {
            nearest = beam;
            within_m = range_m;
        }
    }
    if (nearest < 0) return;
    ff_point travel = {speeds.linear_m_s * elapsed_s, 0};
    add_gap(guard, ff_turned(ff_minus(ff_place(previous, nearest), ff_turned(travel, turn / 2)), -turn));
}

static void find_gaps(ff_guard *guard, const ff_scan *scan, float elapsed_s, float sight_m) {
    float within_m = sight_m + fabsf(scan->speeds.linear_m_s) * FF_SCAN_S;
    guard->gap_count = 0;
    for (int beam = 0; beam < FF_BEAMS; beam++) {
        if (scan->ranges_mm[beam] && ff_range_m(scan, beam) < within_m) add_gap(guard, ff_place(scan, beam));
    }
    close_the_seam(guard, scan->speeds, elapsed_s, within_m);
}

/* How far the robot may travel in any direction between two bearings, and stay within its share of every gap. */
static float free_distance(const ff_guard *guard, float rightmost, float leftmost) {
    ff_point ahead = {1, 0}, middle = ff_turned(ahead, (leftmost + rightmost) / 2);
    ff_point edge = ff_turned(ahead, fminf((leftmost - rightmost) / 2 + FF_HALF_BEAM_RAD, FF_TAU / 2));
    float most = 0;
    for (const ff_gap *gap = guard->gaps; gap < guard->gaps + guard->gap_count; gap++) {
        float along = gap->direction.ahead * middle.ahead + gap->direction.left * middle.left;
        float across = fabsf(gap->direction.left * middle.ahead - gap->direction.ahead * middle.left);
        float closing = (along >= edge.ahead ? 1 : along * edge.ahead + across * edge.left) / gap->metres;
        if (closing > most) most = closing;
    }
    return most > 0 ? FF_SHARE / most : INFINITY;
}

/* While one wheel speeds up and the other slows down, the robot rolls on at the speed that it has. */
static int may_turn_on_the_spot(const ff_motion *motion, float present_m_s, float angular_rad_s) {
    turns now = turns_under_way(motion);
    float change_rad_s = fmaxf(fabsf(angular_rad_s - now.right_rad_s), fabsf(angular_rad_s - now.left_rad_s));
    float creep_m = ff_motion_commanded_m_s(motion) * change_rad_s * FF_HALF_BASE_M / FF_ACCEL_M_S2;
    return present_m_s <= FF_CRAWL_M_S && creep_m <= FF_CREEP_M;
}

static void watch_for_deadlock(ff_guard *guard, int is_blocked, float elapsed_s) {
    guard->blocked_s = is_blocked && !guard->escape_side ? guard->blocked_s + elapsed_s : 0;
    if (guard->blocked_s <= FF_DEADLOCK_S) return;
    float left_m = free_distance(guard, FF_GLANCE_RAD, FF_GLANCE_RAD);
    float right_m = free_distance(guard, -FF_GLANCE_RAD, -FF_GLANCE_RAD);
    guard->escape_side = left_m > right_m ? 1 : -1; /* With nothing to choose, all keep right. */
    guard->escaped_rad = 0;
}

static void carry_on_escaping(ff_guard *guard, float straight_on_m_s, float wanted_m_s, float elapsed_s) {
    guard->escaped_rad += FF_ESCAPE_RAD_S * elapsed_s;
    float whole_turns = floorf(guard->escaped_rad / FF_TAU);
    if (straight_on_m_s >= wanted_m_s * FF_FREED_SHARE / (1 + FF_NARROWING_A_TURN * whole_turns)) guard->escape_side = 0;
}

static uint8_t action_of(const ff_guard *guard, float seen_free_m, int is_slowed) {
    if (!seen_free_m) return FF_BLIND_AHEAD;
    return guard->escape_side ? FF_ESCAPING : is_slowed ? FF_SLOWED : FF_PASSED;
}

ff_guarded ff_guard_limit(ff_guard *guard, const ff_scan *scan, const ff_motion *motion, float elapsed_s, ff_twist wanted) {
    /* A lidar that turns more slowly than its profile says leaves every command in force for longer. */
    float hold_s = fmaxf(FF_HOLD_S, elapsed_s);
    float angular_rad_s = fmaxf(-FF_FASTEST_TURN_RAD_S, fminf(wanted.angular_rad_s, FF_FASTEST_TURN_RAD_S));
    float present_m_s = fmaxf(motion->speeds.linear_m_s, ff_motion_commanded_m_s(motion));
    float fastest_m_s = fmaxf(present_m_s, wanted.linear_m_s);
    turns under_way = including(turns_under_way(motion), 0);
    turns turning = including(including(under_way, angular_rad_s), guard->escape_side * FF_ESCAPE_RAD_S);
    float stopping_m = fastest_m_s * (FF_REACTION_S + hold_s) + braking_m(fastest_m_s) + extra_m(turning);
    find_gaps(guard, scan, elapsed_s, FF_KEEP_OUT_M + stopping_m / FF_SHARE);
    float sight_m = FF_IS_RING ? INFINITY : ff_blind_sight_m(&guard->blind, scan, &guard->previous);
    float seen_free_m = FF_SHARE * fmaxf(sight_m - FF_KEEP_OUT_M, 0);
    guard->previous = *scan;

    if (guard->escape_side) {
        float straight_on_m = fminf(free_distance(guard, 0, 0), seen_free_m);
        carry_on_escaping(guard, safe_speed(straight_on_m, 0, hold_s), wanted.linear_m_s, elapsed_s);
    }
    if (guard->escape_side) {
        ff_guarded no_heading_helps = {{0, 0}, FF_BLIND_AHEAD};
        if (!seen_free_m && guard->escaped_rad > FF_TAU) return no_heading_helps;
        angular_rad_s = guard->escape_side * FF_ESCAPE_RAD_S;
        turning = including(under_way, angular_rad_s);
    }

    /* It may turn all through the latency. After that, its path stays within half of the turn that it makes. */
    float veer_s = FF_LATENCY_S + (hold_s + fastest_m_s / FF_BRAKING_M_S2) / 2;
    float free_m = fminf(free_distance(guard, turning.right_rad_s * veer_s, turning.left_rad_s * veer_s), seen_free_m);
    float safe_m_s = safe_speed(free_m - extra_m(turning), present_m_s, hold_s);
    if (!safe_m_s && !may_turn_on_the_spot(motion, present_m_s, angular_rad_s)) angular_rad_s = 0;

    watch_for_deadlock(guard, safe_m_s < FF_BLOCKED_SHARE * wanted.linear_m_s, elapsed_s);
    float wheels_m_s = fmaxf(FF_MAX_SPEED_M_S - fabsf(angular_rad_s) * FF_HALF_BASE_M, 0);
    float linear_m_s = fminf(wanted.linear_m_s, fminf(safe_m_s, wheels_m_s));
    ff_guarded guarded = {{linear_m_s, angular_rad_s}, action_of(guard, seen_free_m, safe_m_s < wanted.linear_m_s)};
    return guarded;
}
