/* In place of the firmware's main loop: feeds it recorded turns of an LD06, and prints the microseconds from the first
 * byte of each to the wheels' speeds, and the most stack used so far. Under `-icount shift=0`, a microsecond is 1,000
 * instructions. */
#include "ff_rover.h"
#include "stm32f405.h"

static const uint8_t turns[][TURN_BYTES] = {
#include "turns.inc"
};

static void print(uint32_t number) {
    uint8_t line[9] = {[8] = '\n'};
    for (int digit = 7; digit >= 0; digit--, number /= 10) line[digit] = (uint8_t)('0' + number % 10);
    ff_board_write(line, sizeof line);
}

/* The stack is at the bottom of RAM, which the emulator starts as zeros. */
static uint32_t stack_bytes_used(void) {
    extern uint8_t stack_top[];
    const volatile uint8_t *lowest = (const uint8_t *)0x20000000;
    while (!*lowest) lowest++;
    return (uint32_t)(stack_top - lowest);
}

int main(void) {
    static ff_rover rover;
    for (uint32_t turn = 0; turn < sizeof turns / sizeof *turns; turn++) {
        uint32_t started = ff_board_micros(), time_us = turn * (uint32_t)(FF_SCAN_S * 1e6f);
        for (int at = 0; at < TURN_BYTES; at++) ff_rover_feed(&rover, turns[turn][at], time_us, ff_no_odometry());
        stm32_drive(ff_rover_wheels(&rover, time_us));
        print(ff_board_micros() - started);
        print(stack_bytes_used());
    }
    for (;;) {}
}
