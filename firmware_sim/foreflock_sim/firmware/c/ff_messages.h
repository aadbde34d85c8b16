/* What every firmware says on its serial line. Byte offsets are those of docs/protocol.md in the Foreflock repository. */
#ifndef FF_MESSAGES_H
#define FF_MESSAGES_H

#include "ff_board.h"
#include "ff_frame.h"
#include "ff_model.h"

#define VERSION 1
#define GREETING_PERIOD_US 250000UL
#define MOST_BYTES_A_POLL 4096
#define BUILD_BYTES 26
#define ABOUT "{\"device\":\"firmware\",\"model_digest\":\"" FF_MODEL_DIGEST "\"}"

enum { HELLO = 1, WELCOME, REFUSAL, OBSERVATION, COMMAND, BYE };
enum { HELLO_BYTES = 5 + BUILD_BYTES + sizeof ABOUT - 1, WELCOME_BYTES = 52, COMMAND_BYTES = 21 };

static inline uint32_t get32(const uint8_t *at) {
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static inline void put32(uint8_t *at, uint32_t value) {
    for (int byte = 0; byte < 4; byte++) at[byte] = (uint8_t)(value >> 8 * byte);
}

/* No message that it sends is longer than a hello. */
static inline void send(const uint8_t *message, size_t length) {
    uint8_t frame[FF_FRAME_BYTES(HELLO_BYTES)];
    ff_board_write(frame, ff_frame(message, length, frame));
}

static inline void send_hello(uint8_t needs, const uint8_t build[BUILD_BYTES]) {
    uint8_t hello[HELLO_BYTES] = {VERSION, HELLO, 0xFF, 0xFF, needs};
    for (int at = 0; at < BUILD_BYTES; at++) hello[5 + at] = build[at];
    for (int at = 5 + BUILD_BYTES; at < HELLO_BYTES; at++) hello[at] = (uint8_t)ABOUT[at - 5 - BUILD_BYTES];
    send(hello, sizeof hello);
}

static inline void send_bye(void) {
    static const uint8_t bye[] = {VERSION, BYE};
    send(bye, sizeof bye);
}

static inline void write_command(uint8_t message[COMMAND_BYTES], uint32_t step, int move, uint8_t first,
                                 int32_t linear_um_s, int32_t angular_urad_s, uint32_t expiry_us) {
    message[0] = VERSION;
    message[1] = COMMAND;
    put32(message + 2, step);
    message[6] = (uint8_t)move;
    message[7] = 0;
    message[8] = first;
    put32(message + 9, (uint32_t)linear_um_s);
    put32(message + 13, (uint32_t)angular_urad_s);
    put32(message + 17, expiry_us);
}

#endif
