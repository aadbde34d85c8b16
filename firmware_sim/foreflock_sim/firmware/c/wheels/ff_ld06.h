/* Decodes an LDROBOT LD06 or LD19, at 230400 baud. It must be upright, at the robot's centre, with its mark forwards. */
#ifndef FF_LD06_H
#define FF_LD06_H

#include <stdint.h>

#include "ff_robot.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FF_LD06_PACKET_BYTES 47

/* Starts as all zeros. */
typedef struct {
    uint16_t ranges_mm[FF_BEAMS]; /* The latest whole scan, as ff_autopilot_update takes it. */
    uint32_t packets, broken_turns; /* So far, for you to read. */
    /* The rest is private. */
    uint16_t turn_mm[FF_BEAMS]; /* The turn that is under way, clockwise. */
    uint8_t witnesses[FF_BEAMS]; /* How many returns must agree with each, for it to be believed. */
    int beams_done;
    uint8_t is_whole; /* Every packet of that turn has come. */
    uint16_t last_centideg, last_ms;
    uint8_t packet[FF_LD06_PACKET_BYTES];
    uint8_t length;
} ff_ld06;

/* Takes one byte. Returns 1 if that completes a scan. A turn with a packet missing or damaged gives none. */
int ff_ld06_feed(ff_ld06 *lidar, uint8_t byte);

#ifdef __cplusplus
}
#endif
#endif
