#include "ff_sight.h"

typedef struct {
    const uint16_t *beams;
    int count;
    int before, after; /* The returns on either side of it. */
} piece;

static int is_silent_between(int before, int beam) {
    return (beam > before ? beam - before : beam - before + FF_BEAMS) > 1 + FF_PIECE_DROPOUTS;
}

static int is_cut(const ff_scan *scan, int before, int beam) {
    float range_m = ff_range_m(scan, beam), step_m = fabsf(range_m - ff_range_m(scan, before));
    return step_m > FF_PIECE_STEP_M + FF_PIECE_SLANT * range_m || is_silent_between(before, beam);
}

static int is_narrow(const ff_scan *scan, piece part) {
    float spacing_m = FF_BEAM_RAD * ff_range_m(scan, part.beams[0]);
    /* The ends of a wall all round are close together too. */
    if ((float)(part.count - 2) * spacing_m >= 2 * FF_WIDEST_ROBOT_M) return 0;
    ff_point across = ff_minus(ff_place(scan, part.beams[part.count - 1]), ff_place(scan, part.beams[0]));
    return ff_length(across) < FF_WIDEST_ROBOT_M + spacing_m;
}

static int count_clear_sides(const ff_scan *scan, piece part) {
    int first = part.beams[0], last = part.beams[part.count - 1];
    return (is_silent_between(part.before, first) || scan->ranges_mm[part.before] > scan->ranges_mm[first]) +
           (is_silent_between(last, part.after) || scan->ranges_mm[part.after] > scan->ranges_mm[last]);
}

/* Returns whether a narrow piece is a robot. Close up, one clear side will do. */
static int add_robot(const ff_scan *scan, piece part, ff_sighting *sighting) {
    int clear_sides = count_clear_sides(scan, part);
    if (!clear_sides) return 0;
    ff_point total = {0, 0};
    float total_s = 0, count = (float)part.count;
    for (int index = 0; index < part.count; index++) {
        total = ff_plus(total, ff_place(scan, part.beams[index]));
        total_s += ff_age_s(scan, part.beams[index]);
    }
    float distance_m = ff_length(total) / count;
    if (!distance_m || clear_sides + (distance_m < FF_NEAR_M) < 2) return 0;
    if (distance_m < FF_FAR_M && sighting->count < FF_MOST_NEIGHBOURS) {
        ff_sighted robot = {ff_times(total, (1 + FF_ROBOT_DEPTH_M / distance_m) / count), total_s / count};
        sighting->robots[sighting->count++] = robot;
    }
    return 1;
}

static void add_wall(const ff_scan *scan, piece part, ff_sighting *sighting) {
    for (int index = 0; index < part.count; index++) {
        float closeness = 1 - ff_range_m(scan, part.beams[index]) / FF_WALL_M;
        float *sector = &sighting->walls[(int32_t)part.beams[index] * FF_WALL_SECTORS / FF_BEAMS];
        if (closeness > *sector) *sector = closeness;
    }
}

void ff_sight(const ff_scan *scan, ff_sighting *sighting) {
    uint16_t *hits = sighting->hits;
    int count = sighting->count = 0, first = 0;
    for (int sector = 0; sector < FF_WALL_SECTORS; sector++) sighting->walls[sector] = 0;
    for (uint16_t beam = 0; beam < FF_BEAMS; beam++) {
        if (scan->ranges_mm[beam]) hits[count++] = beam;
    }
    for (int hit = 0; hit <= count; hit++) hits[count + hit] = hits[hit];
    while (first < count && !is_cut(scan, hits[first + count - 1], hits[first])) first++;
    int is_unbroken = first == count;
    if (is_unbroken) first = 0;

    for (int start = first, stop = first + 1; stop <= first + count; stop++) {
        if (stop < first + count && !is_cut(scan, hits[stop - 1], hits[stop])) continue;
        piece part = {hits + start, stop - start, hits[(start ? start : count) - 1], hits[stop]};
        int narrow = is_narrow(scan, part), is_robot = narrow && !is_unbroken && add_robot(scan, part, sighting);
        /* A ring is too coarse to show widths, so there all else counts as wall. */
        if (FF_IS_RING ? !is_robot : !narrow) add_wall(scan, part, sighting);
        start = stop;
    }
}
