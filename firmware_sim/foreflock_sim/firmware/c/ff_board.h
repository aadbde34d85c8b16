/* The serial line and the clock of a board that speaks the protocol. A port to another board supplies them. */
#ifndef FF_BOARD_H
#define FF_BOARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

int ff_board_read(void); /* The next byte received, or -1. It must not wait. */
void ff_board_write(const uint8_t *bytes, size_t length);
uint32_t ff_board_micros(void); /* It may wrap. */

#ifdef __cplusplus
}
#endif
#endif
