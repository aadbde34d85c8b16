/* In place of the firmware's main loop: decides on recorded readings, and prints the microseconds of each decision.
 * Under `-icount shift=0`, a microsecond is 1,000 instructions. */
#include "ff_firmware.h"

static const uint8_t readings[][1 + FF_RETINA_BYTES] = {
#include "readings.inc"
};

static void print(uint32_t number) {
    uint8_t line[9] = {[8] = '\n'};
    for (int digit = 7; digit >= 0; digit--, number /= 10) line[digit] = (uint8_t)('0' + number % 10);
    ff_board_write(line, sizeof line);
}

int main(void) {
    static ff_policy policy;
    for (uint32_t step = 0; step < sizeof readings / sizeof *readings; step++) {
        uint32_t started = ff_board_micros();
        ff_decide(&policy, step, readings[step] + 1, (int8_t)readings[step][0]);
        print(ff_board_micros() - started);
    }
    for (;;) {}
}
