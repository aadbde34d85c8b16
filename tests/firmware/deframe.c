/* Deframes standard input, and prints each message in hexadecimal beside the frame that it encodes to. */
#include <stdio.h>

#include "ff_frame.h"

static void print_hex(const uint8_t *bytes, size_t length, char end) {
    while (length--) printf("%02x", *bytes++);
    putchar(end);
}

int main(void) {
    static ff_deframer deframer;
    static uint8_t frame[FF_FRAME_BYTES(FF_MESSAGE_MAX)];
    for (int byte; (byte = getchar()) != EOF;) {
        size_t length = ff_deframe(&deframer, (uint8_t)byte);
        if (!length) continue;
        print_hex(deframer.message, length, ' ');
        print_hex(frame, ff_frame(deframer.message, length, frame), '\n');
    }
}
