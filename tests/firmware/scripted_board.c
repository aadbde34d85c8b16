/* A board whose line and clock a test writes: records of a 32-bit time, a 32-bit length and that many bytes.
 * It prints what the firmware sends, and each change of the motors. */
#include <stdio.h>

#include "ff_firmware.h"

static uint32_t header[2];

int ff_board_read(void) { return header[1] ? (header[1]--, getchar()) : -1; }
uint32_t ff_board_micros(void) { return header[0]; }
void ff_board_drive(int32_t linear, int32_t angular) { printf("%u drive %d %d\n", header[0], linear, angular); }

void ff_board_write(const uint8_t *bytes, size_t length) {
    printf("%u send ", header[0]);
    while (length--) printf("%02x", *bytes++);
    putchar('\n');
}

int main(void) {
    static ff_firmware firmware;
    while (fread(header, sizeof header, 1, stdin)) {
        do ff_firmware_poll(&firmware);
        while (header[1]);
    }
}
