// A robot's brain on the serial port. `foreflock bridge PORT` flies it among simulated robots.
// The weights need a board that reads constants from flash, such as any ARM or ESP32 one. An Uno cannot hold them.
#include <ff_firmware.h>

static ff_firmware firmware;

int ff_board_read(void) { return Serial.read(); }
void ff_board_write(const uint8_t *bytes, size_t length) { Serial.write(bytes, length); }
uint32_t ff_board_micros(void) { return micros(); }

// Drive your motors here: each wheel runs at linear ± angular × half the wheel base.
void ff_board_drive(int32_t linear_um_s, int32_t angular_urad_s) {
    digitalWrite(LED_BUILTIN, linear_um_s || angular_urad_s ? HIGH : LOW);
}

void setup() {
    pinMode(LED_BUILTIN, OUTPUT);
    Serial.begin(115200);
}

void loop() { ff_firmware_poll(&firmware); }
