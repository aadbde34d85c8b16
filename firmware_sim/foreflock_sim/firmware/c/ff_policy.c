#include "ff_policy.h"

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

/* Two inputs a pass halve the loads and stores of the sums, and still fit a Cortex-M0's eight low registers. */
static void add_rows(int32_t *sums, int outputs, const int8_t *first, int32_t a, const int8_t *second, int32_t b) {
    int32_t *sum = sums + outputs;
    while (--outputs >= 0) *--sum += first[outputs] * a + second[outputs] * b;
}

/* Most inputs are zero, and their weights are never read. */
static void multiply(const ff_layer *layer, const int16_t *inputs, int32_t *sums) {
    const int8_t *row = layer->weights, *held = 0;
    int32_t held_input = 0;
    for (int output = 0; output < layer->outputs; output++) sums[output] = layer->biases[output];
    for (int input = 0; input < layer->inputs; input++, row += layer->outputs) {
        if (!inputs[input]) continue;
        if (held) add_rows(sums, layer->outputs, held, held_input, row, inputs[input]);
        held = held ? 0 : row;
        held_input = inputs[input];
    }
    if (held) add_rows(sums, layer->outputs, held, held_input, held, 0);
}

#ifdef FF_TANH_ONE
/* The top bits of `position` pick an entry of the table, and the next say how far to go towards the one after it. */
static int32_t look_up_tanh(uint32_t position) {
    const uint16_t *entry = &ff_tanh_table[position >> FF_TANH_STEP_BITS];
    uint32_t fraction = position % ((uint32_t)1 << FF_TANH_STEP_BITS) >> (FF_TANH_STEP_BITS - FF_TANH_FRACTION_BITS);
    return (int32_t)(entry[0] + ((uint32_t)(entry[1] - entry[0]) * fraction >> FF_TANH_FRACTION_BITS));
}

static void activate_tanh(const ff_layer *layer, const int32_t *sums, int16_t *outputs) {
    for (int output = 0; output < layer->outputs; output++) {
        uint32_t size = (uint32_t)(sums[output] < 0 ? -sums[output] : sums[output]);
        int32_t value = size < layer->limits[output] ? look_up_tanh(size * layer->gains[output]) : FF_TANH_ONE;
        outputs[output] = (int16_t)(sums[output] < 0 ? -value : value);
    }
}
#endif

static void activate(const ff_layer *layer, const int32_t *sums, int16_t *outputs) {
#ifdef FF_TANH_ONE
    if (layer->gains) {
        activate_tanh(layer, sums, outputs);
        return;
    }
#endif
    for (int output = 0; output < layer->outputs; output++) {
        int32_t value = sums[output] > 0 ? sums[output] >> layer->shift : 0;
        outputs[output] = (int16_t)(value < FF_MOST_ACTIVATION ? value : FF_MOST_ACTIVATION);
    }
}

int ff_decide(ff_policy *policy, uint32_t step, const uint8_t *retina, int last_move) {
    /* Readings that were missed, and those before the first, count as this same view after a straight move. */
    uint32_t missed = policy->started && step > policy->step ? step - policy->step - 1 : MEMORY_STEPS;
    for (uint32_t gap = 0; gap < missed && gap < MEMORY_STEPS; gap++) remember(policy, retina, FF_STRAIGHT);
    remember(policy, retina, last_move);
    policy->started = 1;
    policy->step = step;

    recall(policy);
    for (int layer = 0; layer < FF_LAYERS; layer++) {
        multiply(&ff_layers[layer], policy->activations, policy->sums);
        if (layer < FF_LAYERS - 1) activate(&ff_layers[layer], policy->sums, policy->activations);
    }
    int best = 0;
    for (int move = 1; move < FF_MOVES; move++) {
        if (policy->sums[move] > policy->sums[best]) best = move;
    }
    return best;
}
