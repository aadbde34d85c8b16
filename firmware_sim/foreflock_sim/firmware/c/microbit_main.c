#include "ff_firmware.h"

void microbit_sleep(void);

int main(void) {
    static ff_firmware firmware;
    for (;;) {
        ff_firmware_poll(&firmware);
        microbit_sleep();
    }
}
