// A whole member of the flock: an LD06 lidar in, and two motors out. Foreflock's docs/deploy-wheels.md has the parts
// and the wiring. It needs a 32-bit board with floating point in hardware, such as an ESP32 or a Cortex-M4.
#include <ff_bench.h>

// The lidar goes on sending while the robot decides. If those bytes are lost, so is the next scan.
#if defined(SERIAL_RX_BUFFER_SIZE) && SERIAL_RX_BUFFER_SIZE < 256 && !defined(FF_BOARD_REFUSED)
#error "The lidar needs a receive buffer of 256 bytes. Build with -DSERIAL_RX_BUFFER_SIZE=256."
#endif

// Change these to suit your board. The H-bridge is one with two inputs for each motor, such as a DRV8833.
#define LIDAR Serial1
const int LIDAR_RX_PIN = 16; // Only an ESP32 is told. On any other board it is Serial1's own.
#ifdef ESP32
const int LEFT_IN1_PIN = 25, LEFT_IN2_PIN = 26, RIGHT_IN1_PIN = 32, RIGHT_IN2_PIN = 33;
#else
const int LEFT_IN1_PIN = 5, LEFT_IN2_PIN = 6, RIGHT_IN1_PIN = 9, RIGHT_IN2_PIN = 10;
#endif

// Measure this on the floor, with a full battery. If the wheels are faster than it says, the robot cannot brake in time.
const float FULL_DUTY_M_S = FF_MAX_SPEED_M_S;
const int FULL_DUTY = 255;

static ff_rover rover;
static ff_bench bench;

// `foreflock hil --port PORT --baud 921600` tests the robot over USB, with its motors off.
int ff_board_read(void) { return Serial.read(); }
uint32_t ff_board_micros(void) { return micros(); }
void ff_board_write(const uint8_t *bytes, size_t length) {
    if (Serial) Serial.write(bytes, length); // With nobody listening, it must not wait.
}

// Between pulses both inputs are high, which brakes. Speed then follows the duty closely, and 0 is a firm stop.
static void drive_motor(int in1_pin, int in2_pin, int32_t um_s) {
    float share = fminf(fabsf(um_s * 1e-6f) / FULL_DUTY_M_S, 1);
    int pulsed = FULL_DUTY - (int)(share * FULL_DUTY);
    analogWrite(in1_pin, um_s < 0 ? pulsed : FULL_DUTY);
    analogWrite(in2_pin, um_s < 0 ? FULL_DUTY : pulsed);
}

static void drive(ff_wheels wheels) {
    static ff_wheels driven = {1, 1};
    if (wheels.left_um_s != driven.left_um_s) drive_motor(LEFT_IN1_PIN, LEFT_IN2_PIN, wheels.left_um_s);
    if (wheels.right_um_s != driven.right_um_s) drive_motor(RIGHT_IN1_PIN, RIGHT_IN2_PIN, wheels.right_um_s);
    driven = wheels;
}

void setup() {
    const int pins[] = {LEFT_IN1_PIN, LEFT_IN2_PIN, RIGHT_IN1_PIN, RIGHT_IN2_PIN};
    for (int pin : pins) pinMode(pin, OUTPUT);
    drive(ff_wheels{0, 0});
#ifdef ESP32
    Serial.setRxBufferSize(2 * FF_MESSAGE_MAX);
    LIDAR.begin(230400, SERIAL_8N1, LIDAR_RX_PIN, -1);
#else
    LIDAR.begin(230400);
#endif
    Serial.begin(921600);
}

void loop() {
    if (ff_bench_poll(&bench, &rover)) {
        drive(ff_wheels{0, 0});
        return;
    }
    // With encoders, pass their pose instead.
    for (int waiting = LIDAR.available(); waiting > 0; waiting--) {
        ff_rover_feed(&rover, (uint8_t)LIDAR.read(), micros(), ff_no_odometry());
    }
    drive(ff_rover_wheels(&rover, micros()));
}
