#include "ff_policy.h"

#include "ff_dense.h"

#define MEMORY_STEPS (FF_RETINAS > FF_PAST_MOVES ? FF_RETINAS : FF_PAST_MOVES)

static void remember(ff_policy *policy, const uint8_t *retina, int move) {
    for (int age = FF_RETINAS - 1; age >= 0; age--) {
        const uint8_t *newer = age ? policy->retinas[age - 1] : retina;
        for (int byte = 0; byte < FF_RETINA_BYTES; byte++) policy->retinas[age][byte] = newer[byte];
    }
    for (int age = FF_PAST_MOVES; age > 0; age--) policy->moves[age] = policy->moves[age - 1];
    policy->moves[0] = (uint8_t)(move > 0 && move < FF_MOVES ? move : FF_STRAIGHT);
}

static void recall(ff_policy *policy) {
    int16_t *input = policy->activations;
    for (int age = 0; age < FF_RETINAS; age++) {
        for (unsigned k = 0; k < FF_SENSORS; k++) *input++ = policy->retinas[age][k / 8] >> k % 8 & 1;
    }
    for (int age = 0; age < FF_PAST_MOVES; age++) {
        for (int move = 0; move < FF_MOVES; move++) *input++ = policy->moves[age] == move;
    }
#if FF_SPEED_INPUT
    *input = (int16_t)((policy->moves[0] == FF_FAST) - (policy->moves[0] == FF_SLOW));
#endif
}

int ff_decide(ff_policy *policy, uint32_t step, const uint8_t *retina, int last_move) {
    /* Readings that were missed, and those before the first, count as this same view after a straight move. */
    uint32_t missed = policy->started && step > policy->step ? step - policy->step - 1 : MEMORY_STEPS;
    for (uint32_t gap = 0; gap < missed && gap < MEMORY_STEPS; gap++) remember(policy, retina, FF_STRAIGHT);
    remember(policy, retina, last_move);
    policy->started = 1;
    policy->step = step;

    recall(policy);
    return best_move(policy->activations, policy->sums);
}
