/* A robot's brain on a serial line: it greets the body, answers its observations, and stops when they stop. */
#ifndef FF_FIRMWARE_H
#define FF_FIRMWARE_H

#include "ff_board.h"
#include "ff_frame.h"
#include "ff_policy.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A port to another board is this function, and the three of ff_board.h. */
void ff_board_drive(int32_t linear_um_s, int32_t angular_urad_s);

/* Starts as all zeros. */
typedef struct {
    ff_deframer deframer;
    ff_policy policy;
    uint32_t session, radius_um, step_us, expiry_us;
    uint32_t quiet_since_us, observed_at_us;
    uint32_t step; /* Of the newest observation, as are the next three. */
    uint8_t retina[FF_RETINA_BYTES];
    int8_t last_move;
    uint8_t halted;
    int8_t move; /* Of the last decision, as is the next. */
    uint8_t first;
    uint8_t greeted, welcomed, answer_is_due, driving;
} ff_firmware;

/* Call this whenever a byte arrives, and at least every 10 ms. */
void ff_firmware_poll(ff_firmware *firmware);

#ifdef __cplusplus
}
#endif
#endif
