// A robot's brain on the serial port. `foreflock bridge PORT` flies it among simulated robots.
// The weights need a 32-bit board, such as any ARM or ESP32 one. An Uno or a Mega cannot hold them.
#include <ff_firmware.h>

static ff_firmware firmware;

int ff_board_read(void) { return Serial.read(); }
void ff_board_write(const uint8_t *bytes, size_t length) { Serial.write(bytes, length); }
uint32_t ff_board_micros(void) { return micros(); }

// Drive your motors here: each wheel runs at linear ± angular × half the wheel base.
void ff_board_drive(int32_t linear_um_s, int32_t angular_urad_s) {
#ifdef LED_BUILTIN // Some boards, such as the generic ESP32, have none.
    digitalWrite(LED_BUILTIN, linear_um_s || angular_urad_s ? HIGH : LOW);
#else
    (void)linear_um_s;
    (void)angular_urad_s;
#endif
}

void setup() {
#ifdef LED_BUILTIN
    pinMode(LED_BUILTIN, OUTPUT);
#endif
    Serial.begin(115200);
}

void loop() { ff_firmware_poll(&firmware); }
