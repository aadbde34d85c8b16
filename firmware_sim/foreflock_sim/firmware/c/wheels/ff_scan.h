/* A scan, and where each of its returns is, corrected for the robot's own motion while the lidar turned. */
#ifndef FF_SCAN_H
#define FF_SCAN_H

#include <math.h>
#include <stdint.h>

#include "ff_robot.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FF_TAU 6.2831853f
#define FF_BEAM_RAD (FF_TAU / FF_BEAMS)

enum { FF_ANTICLOCKWISE = 1, FF_CLOCKWISE, FF_INSTANT };

typedef struct { float ahead, left; } ff_point;
typedef struct { float linear_m_s, angular_rad_s; } ff_twist;

typedef struct {
    uint16_t ranges_mm[FF_BEAMS];
    uint8_t sweep;
    ff_twist speeds; /* The robot's, while the scan was taken. */
} ff_scan;

static inline float ff_length(ff_point point) { return sqrtf(point.ahead * point.ahead + point.left * point.left); }

static inline ff_point ff_minus(ff_point to, ff_point from) {
    ff_point offset = {to.ahead - from.ahead, to.left - from.left};
    return offset;
}

static inline ff_point ff_times(ff_point point, float factor) {
    ff_point scaled = {point.ahead * factor, point.left * factor};
    return scaled;
}

static inline ff_point ff_plus(ff_point first, ff_point second) { return ff_minus(first, ff_times(second, -1)); }

/* The cosine and sine, by Taylor's series about the nearest right angle. Those of libm take several times as long,
 * and a crowded scan needs hundreds. */
static inline ff_point ff_direction(float bearing) {
    int32_t quarters = (int32_t)(bearing * (4 / FF_TAU) + (bearing < 0 ? -0.5f : 0.5f));
    float rest = bearing - (float)quarters * (FF_TAU / 4), square = rest * rest;
    float cosine = 1 - square * (1 / 2.f - square * (1 / 24.f - square * (1 / 720.f - square * (1 / 40320.f))));
    float sine = rest * (1 - square * (1 / 6.f - square * (1 / 120.f - square * (1 / 5040.f))));
    ff_point direction = {cosine, sine}, to_its_left = {-sine, cosine};
    if ((uint32_t)quarters & 1) direction = to_its_left;
    return (uint32_t)quarters & 2 ? ff_times(direction, -1) : direction;
}

static inline ff_point ff_turned(ff_point point, float turn) {
    ff_point by = ff_direction(turn);
    ff_point turned = {point.ahead * by.ahead - point.left * by.left, point.ahead * by.left + point.left * by.ahead};
    return turned;
}

static inline float ff_range_m(const ff_scan *scan, int beam) { return (float)scan->ranges_mm[beam] * 0.001f; }

/* How long before the end of the scan a beam was taken. */
static inline float ff_age_s(const ff_scan *scan, int beam) {
    float swept = ((float)beam + 0.5f) / FF_BEAMS;
    return scan->sweep == FF_INSTANT ? 0 : FF_SCAN_S * (scan->sweep == FF_CLOCKWISE ? swept : 1 - swept);
}

/* From where the robot is at the end of the scan. */
static inline ff_point ff_place(const ff_scan *scan, int beam) {
    float age_s = ff_age_s(scan, beam), range_m = ff_range_m(scan, beam);
    float bearing = ((float)beam + 0.5f) * FF_BEAM_RAD - scan->speeds.angular_rad_s * age_s;
    ff_point travel = {scan->speeds.linear_m_s * age_s, 0};
    return ff_minus(ff_times(ff_direction(bearing), range_m), travel);
}

#ifdef __cplusplus
}
#endif
#endif
