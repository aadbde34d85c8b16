/* A libFuzzer target. A fuzzer cannot guess a CRC, so the input also spoils sound turns of an LD06, with and without
 * mending their CRCs, and goes to the bench as messages with sound frames. docs/development.md has the command. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "ff_bench.h"

enum { PACKETS = 38, TURNS = 4, PACKET = FF_LD06_PACKET_BYTES, TURN_BYTES = PACKETS * PACKET };

static const uint8_t *line;
static size_t waiting;
static uint32_t now_us;
static ff_rover rover;

int ff_board_read(void) { return waiting ? (waiting--, *line++) : -1; }
uint32_t ff_board_micros(void) { return now_us += 40000; }
void ff_board_write(const uint8_t *bytes, size_t length) { assert(!bytes[0] && !memchr(bytes + 1, 0, length - 2)); }

static void put16(uint8_t *at, int value) { at[0] = (uint8_t)value, at[1] = (uint8_t)(value >> 8); }

static void mend_crc(uint8_t *packet) {
    static const uint8_t table[] = {FF_LD06_CRC_TABLE};
    packet[PACKET - 1] = 0;
    for (int at = 0; at < PACKET - 1; at++) packet[PACKET - 1] = table[packet[PACKET - 1] ^ packet[at]];
}

static void write_sound_turns(uint8_t *bytes) {
    for (int index = 0; index < TURNS * PACKETS; index++, bytes += PACKET) {
        int first = index % PACKETS * 12;
        memset(bytes, 220, PACKET);
        put16(bytes, 0x2C54);
        put16(bytes + 4, (2 * first + 1) * 1500 / PACKETS);
        for (int point = 0; point < 12; point++) put16(bytes + 6 + 3 * point, 500 + first + index / PACKETS);
        put16(bytes + 42, (2 * first + 23) * 1500 / PACKETS);
        put16(bytes + 44, index * 100 / PACKETS);
        mend_crc(bytes);
    }
}

static void check_speeds(void) {
    ff_wheels wheels = ff_wheel_speeds(rover.speeds);
    assert(rover.speeds.linear_um_s >= 0 && abs(rover.speeds.angular_urad_s) <= FF_MAX_TURN_RAD_S * 1.001e6f);
    assert(abs(wheels.left_um_s) <= FF_MAX_SPEED_M_S * 1.001e6f && abs(wheels.right_um_s) <= FF_MAX_SPEED_M_S * 1.001e6f);
}

/* Returns a bit for each turn in which a scan was completed. */
static int feed_lidar(const uint8_t *bytes, size_t length) {
    int turns = 0;
    memset(&rover, 0, sizeof rover);
    for (size_t at = 0; at < length; at++) {
        if (!ff_rover_feed(&rover, bytes[at], now_us += 56, ff_no_odometry())) continue;
        turns |= 1 << at / TURN_BYTES % TURNS;
        check_speeds();
    }
    return turns;
}

/* Each three bytes of the input are a place and a change. */
static void spoil_turns(const uint8_t *data, size_t size) {
    static uint8_t sound[TURNS * TURN_BYTES], spoilt[sizeof sound], mended[sizeof sound];
    int whole_turns = (1 << TURNS) - 1;
    if (!sound[0]) write_sound_turns(sound);
    memcpy(spoilt, sound, sizeof sound);
    memcpy(mended, sound, sizeof sound);
    for (; size >= 3; data += 3, size -= 3) {
        size_t at = (size_t)(data[0] | data[1] << 8) % sizeof sound, packet = at - at % PACKET;
        mended[at] ^= data[2];
        mend_crc(mended + packet);
        /* CRC-8 is sure to catch one wrong byte in a packet, but not two. */
        if (!data[2] || memcmp(spoilt + packet, sound + packet, PACKET)) continue;
        spoilt[at] ^= data[2];
        whole_turns &= ~(1 << at / TURN_BYTES);
    }
    int scanned = feed_lidar(spoilt, sizeof spoilt);
    assert(!(scanned & ~whole_turns) && (whole_turns != (1 << TURNS) - 1 || scanned == whole_turns));
    feed_lidar(mended, sizeof mended);
}

static void feed_bench(const uint8_t *data, size_t size) {
    static ff_bench bench;
    memset(&bench, 0, sizeof bench);
    bench.welcomed = 1;
    for (size_t length; size && (length = *data++) <= --size; data += length, size -= length) {
        uint8_t frame[FF_FRAME_BYTES(255)];
        for (line = frame, waiting = ff_frame(data, length, frame); waiting;) ff_bench_poll(&bench, &rover);
        check_speeds();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    feed_lidar(data, size);
    spoil_turns(data, size);
    feed_bench(data, size);
    return 0;
}
