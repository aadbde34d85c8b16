/* Reads an LD06's bytes, and writes each scan behind the count of bytes that completed it. */
#include <stdio.h>

#include "ff_ld06.h"

int main(void) {
    static ff_ld06 lidar;
    uint32_t count = 0;
    for (int byte; (byte = getchar()) != EOF;) {
        count++;
        if (!ff_ld06_feed(&lidar, (uint8_t)byte)) continue;
        fwrite(&count, sizeof count, 1, stdout);
        fwrite(lidar.ranges_mm, sizeof lidar.ranges_mm, 1, stdout);
    }
}
