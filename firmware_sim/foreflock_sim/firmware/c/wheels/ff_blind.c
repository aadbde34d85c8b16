#include "ff_blind.h"

#include <string.h>

#define AHEAD_START (FF_BEAMS / 2 - FF_AHEAD_BEAMS)
#define AHEAD_STOP (FF_BEAMS / 2 + FF_AHEAD_BEAMS)

static float range_m(const ff_scan *scan, int from_behind) {
    int beam = from_behind - FF_BEAMS / 2;
    return ff_range_m(scan, beam < 0 ? beam + FF_BEAMS : beam);
}

static int count_returns(const ff_scan *scan, int start, int stop, float within_m) {
    int count = 0;
    for (int beam = start; beam < stop; beam++) count += range_m(scan, beam) > 0 && range_m(scan, beam) < within_m;
    return count;
}

/* From the beam `first` on, in steps of 1 or -1. */
static int begins_with_a_near_wall(const ff_scan *scan, int first, int step) {
    if (first < 0 || first >= FF_BEAMS || range_m(scan, first) > FF_BLIND_NEAR_M) return 0;
    float wall_rad = fminf(fmaxf(FF_LEAST_WALL_M / range_m(scan, first), FF_NARROWEST_WALL_RAD), FF_WIDEST_WALL_RAD);
    float beams = fmaxf(FF_FEWEST_WALL_BEAMS, rintf(wall_rad / FF_BEAM_RAD));
    float last_m = range_m(scan, first), farthest_m = 0, longest_step_m = 0, returns = 0;
    for (int beam = first, left = (int)beams; left && beam >= 0 && beam < FF_BEAMS; beam += step, left--) {
        float reached_m = range_m(scan, beam);
        if (!reached_m) continue;
        if (reached_m > farthest_m) farthest_m = reached_m;
        if (fabsf(reached_m - last_m) > longest_step_m) longest_step_m = fabsf(reached_m - last_m);
        last_m = reached_m;
        returns++;
    }
    float slant_m = FF_WALL_STEP_SPACINGS * FF_BEAM_RAD * farthest_m;
    return returns >= (1 - FF_WALL_DROPOUTS) * beams && longest_step_m < FF_WALL_STEP_M + slant_m;
}

static int is_wide(int beams) { return (float)beams * FF_BEAM_RAD >= FF_NARROW_RAD; }

static int count_lost(const ff_scan *scan, const ff_scan *previous, float within_m) {
    return count_returns(previous, 0, FF_BEAMS, within_m) - count_returns(scan, 0, FF_BEAMS, within_m);
}

/* Motion also carries near things out of a sector, but it leaves them elsewhere in the scan. */
static int has_swallowed(const ff_scan *scan, const ff_scan *previous, int start, int stop) {
    return is_wide(count_returns(previous, start, stop, FF_BLIND_NEAR_M)) &&
           is_wide(count_lost(scan, previous, INFINITY)) && is_wide(count_lost(scan, previous, FF_BLIND_NEAR_M));
}

/* Returns the sight past a silent sector that reaches ahead. */
static float judge_sector(ff_blind *blind, const ff_scan *scan, const ff_scan *previous, int start, int stop) {
    size_t beams = (size_t)(stop - start);
    int cuts = begins_with_a_near_wall(scan, start - 1, -1) || begins_with_a_near_wall(scan, stop, 1);
    /* In a single scan of a turning robot, a wall can also be cut where the last beam meets the first. */
    int did_so_before = !blind->started || blind->was_cutting[(start + stop) / 2];
    memset(blind->was_cutting + start, cuts, beams);
    if ((cuts && did_so_before) || has_swallowed(scan, previous, start, stop)) memset(blind->is_blind + start, 1, beams);
    int first = start > AHEAD_START ? start : AHEAD_START, end = stop < AHEAD_STOP ? stop : AHEAD_STOP;
    if (!memchr(blind->is_blind + first, 1, (size_t)(end - first))) return INFINITY;
    return is_wide(stop - start) ? 0 : FF_SEEN_RADIUS_M / sinf((float)beams * FF_BEAM_RAD / 2);
}

float ff_blind_sight_m(ff_blind *blind, const ff_scan *scan, const ff_scan *previous) {
    float sight_m = INFINITY;
    for (int start = 0, stop = 0; stop <= FF_BEAMS; stop++) {
        if (stop < FF_BEAMS && !range_m(scan, stop)) continue;
        if (stop - start >= FF_HIDING_BEAMS && start < AHEAD_STOP && stop > AHEAD_START) {
            sight_m = fminf(sight_m, judge_sector(blind, scan, previous, start, stop));
        } else {
            for (int beam = start; beam < stop; beam++) blind->was_cutting[beam] = 0;
        }
        if (stop < FF_BEAMS) blind->is_blind[stop] = blind->was_cutting[stop] = 0;
        start = stop + 1;
    }
    blind->started = 1;
    return sight_m;
}
