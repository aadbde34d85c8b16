/* Slows the robot as much as it must to touch nothing. Towards every return, its whole braking path may cover no more
 * than its share of the gap. docs/guard.md in the Foreflock repository gives the promise. */
#ifndef FF_GUARD_H
#define FF_GUARD_H

#include "ff_blind.h"
#include "ff_motion.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FF_ACTION_NAMES }; /* Such as FF_PASSED and FF_SLOWED. */

typedef struct { ff_twist speeds; uint8_t action; } ff_guarded;
typedef struct { ff_point direction; float metres; } ff_gap;

typedef struct {
    ff_scan previous;
    ff_blind blind;
    ff_gap gaps[FF_BEAMS + 1]; /* To the returns that are near enough to matter. */
    int gap_count;
    float blocked_s, escaped_rad;
    float escape_side; /* 1 or -1 while it turns left or right out of a deadlock. */
} ff_guard;

ff_guarded ff_guard_limit(ff_guard *guard, const ff_scan *scan, const ff_motion *motion, float elapsed_s, ff_twist wanted);

#ifdef __cplusplus
}
#endif
#endif
