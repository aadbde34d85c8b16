#include "ff_ld06.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_BYTE = 0x54, SECOND_BYTE = 0x2C, POINTS = 12, POINT_BYTES = 3 };
enum { FIRST_ANGLE_AT = 4, POINTS_AT = 6, LAST_ANGLE_AT = 42, TIME_AT = 44 };
#define TURN_CENTIDEG INT32_C(36000)
#define CLOCK_MS INT32_C(30000)
/* At its fastest, 13 turns a second, its points are 1.04° apart. A lost packet leaves at least 5°. */
#define WIDEST_SPACING_CENTIDEG 250
/* Packets come every 2.7 ms. The angles alone would not show the loss of exactly a whole turn of them. */
#define LONGEST_WAIT_MS 20

static const uint8_t crc_table[256] = {FF_LD06_CRC_TABLE};

static uint16_t get16(const uint8_t *at) { return (uint16_t)(at[0] | at[1] << 8); }

static int agree(uint16_t first_mm, uint16_t second_mm, int beams_apart) {
    int step_mm = abs(second_mm - first_mm);
    if (!first_mm || !second_mm) return 0;
    return step_mm <= FF_SAME_SURFACE_MM || (float)step_mm <= FF_SAME_SURFACE_SHARE * (float)(beams_apart * first_mm);
}

/* Sunlight gives weak returns at scattered ranges. A group that agrees must be as large as its brightest needs. */
static void mark_specks(const ff_ld06 *lidar, uint8_t is_speck[FF_BEAMS]) {
    const uint16_t *turn_mm = lidar->turn_mm;
    const uint8_t *witnesses = lidar->witnesses;
    for (int start = 0, stop; start < FF_BEAMS; start = stop) {
        int needed = witnesses[start];
        for (stop = start + 1; stop < FF_BEAMS && agree(turn_mm[stop - 1], turn_mm[stop], 1); stop++) {
            if (witnesses[stop] < needed) needed = witnesses[stop];
        }
        for (int beam = start; beam < stop; beam++) is_speck[beam] = stop - start < needed;
    }
    /* A lone weak return within a bright surface is sunlight too, even if its range happens to agree. */
    for (int beam = 1; beam < FF_BEAMS - 1; beam++) {
        int is_lone = witnesses[beam] > 1 && witnesses[beam - 1] == 1 && witnesses[beam + 1] == 1;
        if (is_lone && agree(turn_mm[beam - 1], turn_mm[beam + 1], 2)) is_speck[beam] = 1;
    }
}

/* A speck becomes a miss, but not within a surface: the pieces of a wall with holes in it would pass for robots. */
static uint16_t patch_mm(const ff_ld06 *lidar, const uint8_t is_speck[FF_BEAMS], int speck) {
    int before = speck, after = speck;
    while (before > 0 && speck - before <= FF_LONGEST_PATCH && is_speck[before]) before--;
    while (after < FF_BEAMS - 1 && after - speck <= FF_LONGEST_PATCH && is_speck[after]) after++;
    if (is_speck[before] || is_speck[after] || after - before > FF_LONGEST_PATCH + 1) return 0;
    uint16_t before_mm = lidar->turn_mm[before], after_mm = lidar->turn_mm[after];
    return (uint16_t)(agree(before_mm, after_mm, after - before) ? (before_mm + after_mm) / 2 : 0);
}

/* Returns whether the turn was whole. The lidar counts clockwise, and a scan anticlockwise. */
static int finish_turn(ff_ld06 *lidar) {
    uint8_t is_speck[FF_BEAMS];
    if (!lidar->is_whole) return 0;
    lidar->is_whole = 0;
    mark_specks(lidar, is_speck);
    for (int beam = 0; beam < FF_BEAMS; beam++) {
        lidar->ranges_mm[FF_BEAMS - 1 - beam] = is_speck[beam] ? patch_mm(lidar, is_speck, beam) : lidar->turn_mm[beam];
    }
    return 1;
}

static void begin_turn(ff_ld06 *lidar) {
    lidar->is_whole = 1;
    lidar->beams_done = 0;
}

/* A beam that falls between two points takes the later. Of two points in one beam, the nearer return wins. */
static void fill_up_to(ff_ld06 *lidar, int last_beam, const uint8_t *point) {
    uint16_t range_mm = get16(point), held_mm = lidar->turn_mm[last_beam];
    uint8_t witnesses = point[2] > FF_FAINT_INTENSITY ? FF_WITNESSES_OF_DIM : FF_WITNESSES_OF_FAINT;
    if (!range_mm || point[2] >= FF_BRIGHT_INTENSITY) witnesses = 1;
    if (last_beam < lidar->beams_done) {
        if (!range_mm || (held_mm && held_mm < range_mm)) return;
        lidar->beams_done = last_beam;
    }
    for (; lidar->beams_done <= last_beam; lidar->beams_done++) {
        lidar->turn_mm[lidar->beams_done] = range_mm;
        lidar->witnesses[lidar->beams_done] = witnesses;
    }
}

static int take_point(ff_ld06 *lidar, int32_t centideg, const uint8_t *point) {
    int has_scan = 0, beam = (int)(centideg * FF_BEAMS / TURN_CENTIDEG);
    if (centideg < lidar->last_centideg) {
        fill_up_to(lidar, FF_BEAMS - 1, point);
        has_scan = finish_turn(lidar);
        begin_turn(lidar);
    }
    lidar->last_centideg = (uint16_t)centideg;
    fill_up_to(lidar, beam, point);
    return has_scan;
}

static int take_packet(ff_ld06 *lidar) {
    const uint8_t *packet = lidar->packet;
    int32_t first = get16(packet + FIRST_ANGLE_AT), last = get16(packet + LAST_ANGLE_AT), ms = get16(packet + TIME_AT);
    int32_t span = (last - first + 2 * TURN_CENTIDEG) % TURN_CENTIDEG;
    int32_t spacing = (first - lidar->last_centideg + TURN_CENTIDEG) % TURN_CENTIDEG;
    int is_sound = first <= TURN_CENTIDEG && last <= TURN_CENTIDEG && span <= (POINTS - 1) * WIDEST_SPACING_CENTIDEG;
    int follows_on = spacing <= WIDEST_SPACING_CENTIDEG && (ms - lidar->last_ms + 3 * CLOCK_MS) % CLOCK_MS <= LONGEST_WAIT_MS;
    if (!is_sound || !follows_on || !lidar->packets) {
        lidar->broken_turns += lidar->is_whole;
        lidar->is_whole = 0;
        if (!is_sound) return 0;
        lidar->last_centideg = (uint16_t)(first % TURN_CENTIDEG);
        lidar->beams_done = FF_BEAMS;
        if (lidar->last_centideg <= WIDEST_SPACING_CENTIDEG) begin_turn(lidar);
    }
    lidar->packets++;
    lidar->last_ms = (uint16_t)ms;

    int has_scan = 0;
    for (int point = 0; point < POINTS; point++) {
        int32_t centideg = (first + span * point / (POINTS - 1)) % TURN_CENTIDEG;
        has_scan |= take_point(lidar, centideg, packet + POINTS_AT + point * POINT_BYTES);
    }
    /* If a packet ends in the last beam, the scan need not wait for the next. */
    return has_scan || (lidar->beams_done == FF_BEAMS && finish_turn(lidar));
}

static int has_sound_crc(const uint8_t *packet) {
    uint8_t crc = 0;
    for (int at = 0; at < FF_LD06_PACKET_BYTES; at++) crc = crc_table[crc ^ packet[at]];
    return !crc; /* A packet followed by its own CRC gives 0. */
}

static int may_begin_a_packet(const uint8_t *bytes, int length) {
    return !length || (bytes[0] == FIRST_BYTE && (length == 1 || bytes[1] == SECOND_BYTE));
}

int ff_ld06_feed(ff_ld06 *lidar, uint8_t byte) {
    lidar->packet[lidar->length++] = byte;
    if (lidar->length < FF_LD06_PACKET_BYTES) {
        if (may_begin_a_packet(lidar->packet, lidar->length)) return 0;
    } else if (has_sound_crc(lidar->packet)) {
        lidar->length = 0;
        return take_packet(lidar);
    }
    /* Damage breaks the turn, even if the packets on either side of it seem to follow on. */
    lidar->broken_turns += lidar->is_whole;
    lidar->is_whole = 0;
    int skipped = 1;
    while (!may_begin_a_packet(lidar->packet + skipped, lidar->length - skipped)) skipped++;
    lidar->length = (uint8_t)(lidar->length - skipped);
    memmove(lidar->packet, lidar->packet + skipped, lidar->length);
    return 0;
}
