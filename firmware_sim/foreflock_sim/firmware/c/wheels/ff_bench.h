/* Lets an arena drive the rover's brain over a serial line, as `foreflock hil` does. The arena sends what the lidar
 * would, and gets the speeds in place of the motors. */
#ifndef FF_BENCH_H
#define FF_BENCH_H

#include "ff_board.h"
#include "ff_frame.h"
#include "ff_rover.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Starts as all zeros. */
typedef struct {
    ff_deframer deframer;
    uint32_t session, step, quiet_since_us, observed_at_us;
    uint8_t greeted, welcomed, has_answered, first, driving, has_met_an_arena;
} ff_bench;

/* Call this whenever a byte arrives, and at least every 10 ms. Once it has returned 1, it does so until the next reset,
 * and the motors must stay off: the robot is on someone's bench. */
int ff_bench_poll(ff_bench *bench, ff_rover *rover);

#ifdef __cplusplus
}
#endif
#endif
