/* Messages on a byte stream: a zero, COBS of the message and its CRC-32, and a zero. */
#ifndef FF_FRAME_H
#define FF_FRAME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The longest message that is received. Longer ones are discarded. */
#ifndef FF_MESSAGE_MAX
#define FF_MESSAGE_MAX 192
#endif

#define FF_CRC_BYTES 4
#define FF_FRAME_BYTES(message_bytes) ((message_bytes) + FF_CRC_BYTES + ((message_bytes) + FF_CRC_BYTES) / 254 + 3)

/* Starts as all zeros. */
typedef struct {
    uint8_t message[FF_MESSAGE_MAX + FF_CRC_BYTES];
    uint16_t length;
    uint8_t block_left;  /* Bytes until the next COBS code. */
    uint8_t zero_is_due; /* The last block stood for a zero, unless the frame ends here. */
    uint8_t overflowed;
} ff_deframer;

/* Takes one byte. Returns the length of the message that it completes, in deframer->message, or 0. */
size_t ff_deframe(ff_deframer *deframer, uint8_t byte);

/* Writes a frame of at most FF_FRAME_BYTES(length), and returns its length. */
size_t ff_frame(const uint8_t *message, size_t length, uint8_t *frame);

#ifdef __cplusplus
}
#endif
#endif
