/* Reads records of a time, a pose, whether it is halted, and ranges. For each, writes what the autopilot made of it. */
#include <stdio.h>

#include "ff_autopilot.h"

int main(void) {
    static ff_autopilot pilot;
    struct { uint32_t time_us; ff_pose odometry; uint32_t halted; } head;
    uint16_t ranges_mm[FF_BEAMS];
    while (fread(&head, sizeof head, 1, stdin) && fread(ranges_mm, sizeof ranges_mm, 1, stdin)) {
        pilot.halted = (uint8_t)head.halted;
        ff_speeds speeds = ff_autopilot_update(&pilot, head.time_us, ranges_mm, head.odometry);
        float said[] = {(float)speeds.linear_um_s / 1e6f, (float)speeds.angular_urad_s / 1e6f, pilot.action, pilot.move};
        fwrite(said, sizeof said, 1, stdout);
        fwrite(pilot.network.input, sizeof pilot.network.input, 1, stdout);
    }
}
