#include "ff_bench.h"

#include <string.h>

#include "ff_messages.h"

enum { NEEDS_RANGES = 2, NEEDS_WHEELS = 8, NEEDS_LD06 = 16 };
enum { TIME_TAG = 6, ODOMETRY_TAG = 8, LD06_TAG = 10, GUARD_TAG = 2, SECTION_BYTES = 5, GUARD_BYTES = 12 };
enum { RETINA_AT = 10, DOUBLE_BYTES = 8 };
#define LARGEST_NUMBER 1e12

static const float wanted_m_s[FF_MOVES] = {FF_MOVE_M_S};
static const float wanted_rad_s[FF_MOVES] = {FF_MOVE_RAD_S};

static void put_float(uint8_t *at, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    put32(at, bits);
}

/* Of a double. The count wraps. */
static uint32_t get_millionths(const uint8_t *at) {
    uint64_t bits = get32(at) | (uint64_t)get32(at + 4) << 32;
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value > -LARGEST_NUMBER && value < LARGEST_NUMBER ? (uint32_t)(int64_t)(value * 1e6) : 0;
}

/* The data of an observation's section, or NULL. */
static const uint8_t *find_section(const uint8_t *message, size_t length, uint8_t tag, uint32_t *bytes) {
    size_t at = RETINA_AT + ((size_t)(message[8] | message[9] << 8) + 7) / 8;
    for (; at + SECTION_BYTES <= length; at += SECTION_BYTES + *bytes) {
        *bytes = get32(message + at + 1);
        if (*bytes > length - at - SECTION_BYTES) break;
        if (message[at] == tag) return message + at + SECTION_BYTES;
    }
    return NULL;
}

static ff_pose odometry_of(const uint8_t *message, size_t length) {
    uint32_t bytes;
    const uint8_t *at = find_section(message, length, ODOMETRY_TAG, &bytes);
    if (!at || bytes != 3 * DOUBLE_BYTES) return ff_no_odometry();
    ff_pose pose = {(int32_t)get_millionths(at), (int32_t)get_millionths(at + DOUBLE_BYTES),
                    (int32_t)get_millionths(at + 2 * DOUBLE_BYTES)};
    return pose;
}

/* An observation that holds no whole scan is answered with a stop. */
static void decide(ff_rover *rover, const uint8_t *message, size_t length) {
    uint32_t bytes;
    const uint8_t *at = find_section(message, length, TIME_TAG, &bytes);
    uint32_t time_us = at && bytes == DOUBLE_BYTES ? get_millionths(at) : ff_board_micros();
    ff_pose odometry = odometry_of(message, length);
    memset(&rover->speeds, 0, sizeof rover->speeds);
    rover->pilot.action = FF_STALE_SCAN;
    at = find_section(message, length, LD06_TAG, &bytes);
    while (at && bytes--) ff_rover_feed(rover, *at++, time_us, odometry);
}

static void answer(const ff_bench *bench, const ff_rover *rover) {
    const ff_autopilot *pilot = &rover->pilot;
    ff_speeds stop = {0, 0}, speeds = pilot->halted ? stop : rover->speeds;
    uint8_t message[COMMAND_BYTES + SECTION_BYTES + GUARD_BYTES], *guard = message + COMMAND_BYTES + SECTION_BYTES;
    int move = pilot->halted ? FF_STOP : pilot->move;
    write_command(message, bench->step, move, bench->first, speeds.linear_um_s, speeds.angular_urad_s, FF_EXPIRY_US);
    message[COMMAND_BYTES] = GUARD_TAG;
    put32(message + COMMAND_BYTES + 1, GUARD_BYTES);
    put_float(guard, wanted_m_s[pilot->move]);
    put_float(guard + 4, wanted_rad_s[pilot->move]);
    put_float(guard + 8, pilot->action);
    send(message, sizeof message);
}

/* A repeated observation gets the same command again. An older one means that the body has rebooted. */
static void take_observation(ff_bench *bench, ff_rover *rover, const uint8_t *message, size_t length) {
    uint32_t step = get32(message + 2);
    int is_new = !bench->has_answered || step != bench->step;
    if (is_new) bench->first = !bench->has_answered || step < bench->step;
    if (is_new && bench->first) memset(rover, 0, sizeof *rover);
    rover->pilot.halted = message[7] & 1;
    if (is_new) decide(rover, message, length);
    bench->step = step;
    bench->has_answered = bench->driving = 1;
    bench->quiet_since_us = bench->observed_at_us = ff_board_micros();
    answer(bench, rover);
}

/* A body that is larger than the profile's could not be kept safe. */
static void take_welcome(ff_bench *bench, const uint8_t *message) {
    uint32_t session = get32(message + 48);
    bench->has_met_an_arena = 1;
    if (get32(message + 31) > FF_RADIUS_UM) return;
    if (!bench->welcomed || session != bench->session) bench->has_answered = 0;
    bench->welcomed = 1;
    bench->session = session;
    bench->quiet_since_us = ff_board_micros();
}

static void stop(ff_bench *bench) {
    uint8_t message[COMMAND_BYTES];
    bench->driving = 0;
    write_command(message, bench->step, FF_STOP, 0, 0, 0, 0);
    send(message, sizeof message);
}

static void take(ff_bench *bench, ff_rover *rover, const uint8_t *message, size_t length) {
    if (message[0] != VERSION) return;
    if (message[1] == WELCOME && length >= WELCOME_BYTES) take_welcome(bench, message);
    if (!bench->welcomed) return;
    if (message[1] == OBSERVATION && length >= RETINA_AT) take_observation(bench, rover, message, length);
    if (message[1] == BYE) {
        bench->welcomed = 0;
        stop(bench);
        send_bye();
    }
}

int ff_bench_poll(ff_bench *bench, ff_rover *rover) {
    static const uint8_t any_build[BUILD_BYTES] = {0};
    for (int count = 0, byte; count < MOST_BYTES_A_POLL && (byte = ff_board_read()) >= 0; count++) {
        size_t length = ff_deframe(&bench->deframer, (uint8_t)byte);
        if (length) take(bench, rover, bench->deframer.message, length);
    }
    uint32_t now_us = ff_board_micros();
    if (bench->driving && (uint32_t)(now_us - bench->observed_at_us) >= FF_EXPIRY_US) stop(bench);
    if (!bench->greeted || (uint32_t)(now_us - bench->quiet_since_us) >= GREETING_PERIOD_US) {
        bench->greeted = 1;
        bench->quiet_since_us = now_us;
        send_hello(NEEDS_RANGES | NEEDS_WHEELS | NEEDS_LD06, any_build);
    }
    return bench->has_met_an_arena;
}
