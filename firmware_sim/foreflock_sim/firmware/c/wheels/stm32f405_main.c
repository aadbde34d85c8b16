#include "ff_bench.h"
#include "stm32f405.h"

int main(void) {
    static ff_rover rover;
    static ff_bench bench;
    for (;;) {
        int is_on_a_bench = ff_bench_poll(&bench, &rover);
        for (int byte; (byte = stm32_read_lidar()) >= 0;) {
            /* With encoders, pass their pose instead. */
            if (!is_on_a_bench) ff_rover_feed(&rover, (uint8_t)byte, ff_board_micros(), ff_no_odometry());
        }
        ff_wheels off = {0, 0};
        stm32_drive(is_on_a_bench ? off : ff_rover_wheels(&rover, ff_board_micros()));
        stm32_sleep();
    }
}
