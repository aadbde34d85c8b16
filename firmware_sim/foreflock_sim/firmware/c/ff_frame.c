#include "ff_frame.h"

#define LEAST_MESSAGE_BYTES 2
#define FULL_BLOCK 0xFF
/* The CRC-32 of any message followed by its own CRC-32. */
#define CRC_RESIDUE 0x2144DF1CUL

static uint32_t crc32(const uint8_t *bytes, size_t length) {
    uint32_t crc = 0xFFFFFFFFUL;
    while (length--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xEDB88320UL : 0);
    }
    return ~crc;
}

static void append(ff_deframer *deframer, uint8_t byte) {
    if (deframer->length < sizeof deframer->message) {
        deframer->message[deframer->length++] = byte;
    } else {
        deframer->overflowed = 1;
    }
}

static size_t finish(ff_deframer *deframer) {
    size_t length = deframer->length;
    int whole = !deframer->overflowed && !deframer->block_left && length >= LEAST_MESSAGE_BYTES + FF_CRC_BYTES;
    deframer->length = deframer->block_left = deframer->zero_is_due = deframer->overflowed = 0;
    return whole && crc32(deframer->message, length) == CRC_RESIDUE ? length - FF_CRC_BYTES : 0;
}

size_t ff_deframe(ff_deframer *deframer, uint8_t byte) {
    if (byte == 0) return finish(deframer);
    if (deframer->block_left) {
        deframer->block_left--;
        append(deframer, byte);
    } else {
        if (deframer->zero_is_due) append(deframer, 0);
        deframer->block_left = (uint8_t)(byte - 1);
        deframer->zero_is_due = byte != FULL_BLOCK;
    }
    return 0;
}

size_t ff_frame(const uint8_t *message, size_t length, uint8_t *frame) {
    uint32_t crc = crc32(message, length);
    size_t code = 1, end = 2;
    frame[0] = 0;
    for (size_t index = 0; index < length + FF_CRC_BYTES; index++) {
        uint8_t byte = (uint8_t)(index < length ? message[index] : crc >> 8 * (index - length));
        if (end - code == FULL_BLOCK) {
            frame[code] = FULL_BLOCK;
            code = end++;
        }
        if (byte) {
            frame[end++] = byte;
        } else {
            frame[code] = (uint8_t)(end - code);
            code = end++;
        }
    }
    frame[code] = (uint8_t)(end - code);
    frame[end] = 0;
    return end + 1;
}
