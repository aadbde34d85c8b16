/* A libFuzzer target. The input is fed to the firmware raw, and then as messages with sound frames, since a fuzzer
 * cannot guess a CRC. docs/development.md has the command. */
#include <assert.h>
#include <string.h>

#include "ff_firmware.h"

static const uint8_t *line;
static size_t waiting;
static uint32_t now_us;

int ff_board_read(void) { return waiting ? (waiting--, *line++) : -1; }
uint32_t ff_board_micros(void) { return now_us += 40000; }
void ff_board_drive(int32_t linear, int32_t angular) { assert(linear >= 0 && angular != INT32_MIN); }
void ff_board_write(const uint8_t *bytes, size_t length) { assert(!bytes[0] && !memchr(bytes + 1, 0, length - 2)); }

static void feed(ff_firmware *firmware, const uint8_t *bytes, size_t length) {
    for (line = bytes, waiting = length; waiting;) ff_firmware_poll(firmware);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    ff_firmware firmware = {0};
    ff_deframer deframer = {0};
    feed(&firmware, data, size);
    for (size_t at = 0; at < size; at++) ff_deframe(&deframer, data[at]);
    for (size_t length; size && (length = *data++) <= --size; data += length, size -= length) {
        uint8_t frame[FF_FRAME_BYTES(255)];
        size_t framed = ff_frame(data, length, frame), found = 0;
        for (size_t at = 0; at < framed; at++) found = ff_deframe(&deframer, frame[at]);
        assert(found == (length >= 2 && length <= FF_MESSAGE_MAX ? length : 0));
        assert(!memcmp(deframer.message, data, found));
        feed(&firmware, frame, framed);
    }
    return 0;
}
