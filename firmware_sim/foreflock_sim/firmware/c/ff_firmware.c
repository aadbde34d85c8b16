#include "ff_firmware.h"

#include "ff_messages.h"

/* The sensor count and the moves, as greetings spell them. They hold floating point, which is only compared. */
static const uint8_t build[BUILD_BYTES] = {FF_BUILD_BYTES};
static const uint64_t micro_radii[FF_MOVES] = {FF_MICRO_RADII};
static const int8_t turns[FF_MOVES] = {FF_MOVE_TURNS};

static int32_t per_second(uint64_t micro_units, uint32_t scale, uint32_t step_us) {
    if (scale && micro_units > UINT64_MAX / 2 / scale) return INT32_MAX;
    uint64_t rate = (micro_units * scale + step_us / 2) / step_us;
    return rate < INT32_MAX ? (int32_t)rate : INT32_MAX;
}

static void command(const ff_firmware *firmware, int move, uint8_t first, uint32_t expiry_us) {
    int32_t linear = move == FF_STOP ? 0 : per_second(micro_radii[move], firmware->radius_um, firmware->step_us);
    int32_t angular = move == FF_STOP ? 0 : turns[move] * per_second(FF_TURN_URAD, 1000000UL, firmware->step_us);
    uint8_t message[COMMAND_BYTES];
    write_command(message, firmware->step, move, first, linear, angular, expiry_us);
    ff_board_drive(linear, angular);
    send(message, sizeof message);
}

static void stop(ff_firmware *firmware) {
    firmware->driving = 0;
    command(firmware, FF_STOP, 0, 0);
}

static void take_welcome(ff_firmware *firmware, const uint8_t *message) {
    for (int at = 0; at < BUILD_BYTES; at++) {
        if (message[4 + at] != build[at]) return;
    }
    uint32_t step_us = get32(message + 35), session = get32(message + 48);
    uint64_t expiry_us = (uint64_t)step_us * message[39];
    if (!expiry_us || expiry_us > UINT32_MAX) return;
    if (!firmware->welcomed || session != firmware->session) firmware->policy.started = firmware->answer_is_due = 0;
    firmware->welcomed = 1;
    firmware->session = session;
    firmware->radius_um = get32(message + 31);
    firmware->step_us = step_us;
    firmware->expiry_us = (uint32_t)expiry_us;
    firmware->quiet_since_us = ff_board_micros();
}

static void take_observation(ff_firmware *firmware, const uint8_t *message) {
    if (!firmware->welcomed || message[8] != build[0] || message[9] != build[1]) return;
    firmware->step = get32(message + 2);
    firmware->last_move = (int8_t)(message[6] < FF_MOVES ? message[6] : FF_STOP);
    firmware->halted = message[7] & 1;
    for (int byte = 0; byte < FF_RETINA_BYTES; byte++) firmware->retina[byte] = message[10 + byte];
    firmware->answer_is_due = 1;
    firmware->quiet_since_us = firmware->observed_at_us = ff_board_micros();
}

static void take(ff_firmware *firmware, const uint8_t *message, size_t length) {
    if (message[0] != VERSION) return;
    if (message[1] == WELCOME && length >= WELCOME_BYTES) take_welcome(firmware, message);
    if (message[1] == OBSERVATION && length >= 10 + FF_RETINA_BYTES) take_observation(firmware, message);
    if (message[1] == BYE && firmware->welcomed) {
        firmware->welcomed = firmware->answer_is_due = 0;
        stop(firmware);
        send_bye();
    }
}

/* A repeated observation gets the same command again. An older one means that the body has rebooted. */
static void answer(ff_firmware *firmware) {
    ff_policy *policy = &firmware->policy;
    if (!policy->started || firmware->step != policy->step) {
        firmware->first = !policy->started || firmware->step < policy->step;
        firmware->move = (int8_t)ff_decide(policy, firmware->step, firmware->retina, firmware->last_move);
    }
    firmware->answer_is_due = 0;
    firmware->driving = 1;
    command(firmware, firmware->halted ? FF_STOP : firmware->move, firmware->first, firmware->expiry_us);
}

void ff_firmware_poll(ff_firmware *firmware) {
    /* All that is waiting is read first, so that of a backlog only the newest observation is answered. */
    for (int count = 0, byte; count < MOST_BYTES_A_POLL && (byte = ff_board_read()) >= 0; count++) {
        size_t length = ff_deframe(&firmware->deframer, (uint8_t)byte);
        if (length) take(firmware, firmware->deframer.message, length);
    }
    if (firmware->answer_is_due) answer(firmware);

    uint32_t now_us = ff_board_micros();
    if (firmware->driving && (uint32_t)(now_us - firmware->observed_at_us) >= firmware->expiry_us) stop(firmware);
    if (!firmware->greeted || (uint32_t)(now_us - firmware->quiet_since_us) >= GREETING_PERIOD_US) {
        firmware->greeted = 1;
        firmware->quiet_since_us = now_us;
        send_hello(0, build);
    }
}
