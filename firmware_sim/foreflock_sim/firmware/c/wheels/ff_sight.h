/* Cuts a scan into pieces. A narrow one that stands clear of what is behind it is a robot, and a wide one is a wall. */
#ifndef FF_SIGHT_H
#define FF_SIGHT_H

#include "ff_scan.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct { ff_point centre; float age_s; } ff_sighted;

typedef struct {
    ff_sighted robots[FF_MOST_NEIGHBOURS];
    int count;
    float walls[FF_WALL_SECTORS]; /* How close the nearest is, from 0 to 1. */
    uint16_t hits[2 * FF_BEAMS + 1]; /* The beams that returned, twice over, so that a piece can run across beam 0. */
} ff_sighting;

void ff_sight(const ff_scan *scan, ff_sighting *sighting);

#ifdef __cplusplus
}
#endif
#endif
