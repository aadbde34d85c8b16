/* A Foreflock policy in integers: no heap, no floating point, and no library. */
#ifndef FF_POLICY_H
#define FF_POLICY_H

#include <stdint.h>

#include "ff_layers.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Sensor k is bit k % 8 of byte k / 8. Sensors count anticlockwise from straight ahead. */
#define FF_RETINA_BYTES ((FF_SENSORS + 7) / 8)

/* Starts as all zeros, and forgets everything when it is zeroed again. */
typedef struct {
    uint8_t retinas[FF_RETINAS][FF_RETINA_BYTES]; /* Newest first, as are the moves. */
    uint8_t moves[FF_PAST_MOVES + 1];
    uint8_t started;
    uint32_t step;
    int16_t activations[FF_MOST_INPUTS];
    int32_t sums[FF_MOST_OUTPUTS]; /* After a decision, the first five are the scores of the moves. */
} ff_policy;

/* The move to make now. `step` counts readings, so that a gap shows that some were missed, and `last_move` is what
 * the robot really did since the last one. */
int ff_decide(ff_policy *policy, uint32_t step, const uint8_t *retina, int last_move);

#ifdef __cplusplus
}
#endif
#endif
