/* Tells a sector that the lidar cannot see from one in which there is nothing to see. A blind one cuts a near wall
 * short, or swallows at once what was in view. A beam that was found blind stays so until it returns. */
#ifndef FF_BLIND_H
#define FF_BLIND_H

#include "ff_scan.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Beams are counted from straight behind here, so that a sector ahead is in one piece. */
typedef struct {
    uint8_t is_blind[FF_BEAMS];
    uint8_t was_cutting[FF_BEAMS]; /* Its sector cut a wall in the previous scan. */
    uint8_t started;
} ff_blind;

/* How far ahead a robot could not be hiding in a blind sector. */
float ff_blind_sight_m(ff_blind *blind, const ff_scan *scan, const ff_scan *previous);

#ifdef __cplusplus
}
#endif
#endif
