/* Follows the other robots from one decision to the next, shows them and the walls to the network, and runs it.
 * docs/network.md in the Foreflock repository gives the input. */
#ifndef FF_NETWORK_H
#define FF_NETWORK_H

#include "ff_layers.h"
#include "ff_motion.h"
#include "ff_sight.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    ff_point centre, velocity; /* The velocity starts at 0, and is smoothed towards what is measured. */
    float age_s;
    float trust; /* From 0 to 1: how far that smoothing has got. */
} ff_neighbour;

typedef struct {
    ff_neighbour neighbours[FF_MOST_NEIGHBOURS], before[FF_MOST_NEIGHBOURS];
    int count;
    ff_stride stride; /* The robot's own, since the last decision, as is the time. */
    float elapsed_s;
    ff_sighting sighting;
    float input[FF_INPUTS];
    int16_t activations[FF_MOST_INPUTS];
    int32_t sums[FF_MOST_OUTPUTS];
} ff_network;

/* Tell it of the robot's own motion, once a scan. */
void ff_network_move(ff_network *network, ff_stride stride, float elapsed_s);
int ff_network_decide(ff_network *network, const ff_scan *scan);

#ifdef __cplusplus
}
#endif
#endif
