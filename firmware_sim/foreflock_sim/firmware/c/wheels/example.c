#include <stdio.h> /* cc *.c -lm && ./a.out */

#include "ff_autopilot.h"

int main(void) {
    static ff_autopilot pilot;
    for (uint32_t scan = 0; scan < 10; scan++) {
        /* Read your sensor here. This is a round room, and something ahead that comes nearer. */
        uint16_t ranges_mm[FF_BEAMS];
        for (int beam = 0; beam < FF_BEAMS; beam++) ranges_mm[beam] = (uint16_t)(beam < 2 ? 1000 - 100 * scan : 2000);
        uint32_t time_us = scan * (uint32_t)(FF_SCAN_S * 1e6f);
        ff_wheels wheels = ff_wheel_speeds(ff_autopilot_update(&pilot, time_us, ranges_mm, ff_no_odometry()));
        printf("left %ld um/s, right %ld um/s\n", (long)wheels.left_um_s, (long)wheels.right_um_s);
    }
}
