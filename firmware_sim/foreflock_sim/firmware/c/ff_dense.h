/* Runs the layers of ff_model.c. Only the one source that uses the network includes this. */
#ifndef FF_DENSE_H
#define FF_DENSE_H

#include "ff_layers.h"

/* Two inputs a pass halve the loads and stores of the sums, and still fit a Cortex-M0's eight low registers. */
static inline void add_rows(int32_t *sums, int outputs, const int8_t *first, int32_t a, const int8_t *second, int32_t b) {
    int32_t *sum = sums + outputs;
    while (--outputs >= 0) *--sum += first[outputs] * a + second[outputs] * b;
}

/* Most inputs are zero, and their weights are never read. */
static inline void multiply(const ff_layer *layer, const int16_t *inputs, int32_t *sums) {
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
static inline int32_t look_up_tanh(uint32_t position) {
    const uint16_t *entry = &ff_tanh_table[position >> FF_TANH_STEP_BITS];
    uint32_t fraction = position % ((uint32_t)1 << FF_TANH_STEP_BITS) >> (FF_TANH_STEP_BITS - FF_TANH_FRACTION_BITS);
    return (int32_t)(entry[0] + ((uint32_t)(entry[1] - entry[0]) * fraction >> FF_TANH_FRACTION_BITS));
}

static inline void activate_tanh(const ff_layer *layer, const int32_t *sums, int16_t *outputs) {
    for (int output = 0; output < layer->outputs; output++) {
        uint32_t size = (uint32_t)(sums[output] < 0 ? -sums[output] : sums[output]);
        int32_t value = size < layer->limits[output] ? look_up_tanh(size * layer->gains[output]) : FF_TANH_ONE;
        outputs[output] = (int16_t)(sums[output] < 0 ? -value : value);
    }
}
#endif

static inline void activate(const ff_layer *layer, const int32_t *sums, int16_t *outputs) {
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

/* `activations` starts as the input. Returns the move that scores highest, and leaves the scores in `sums`. */
static inline int best_move(int16_t activations[FF_MOST_INPUTS], int32_t sums[FF_MOST_OUTPUTS]) {
    for (int layer = 0; layer < FF_LAYERS; layer++) {
        multiply(&ff_layers[layer], activations, sums);
        if (layer < FF_LAYERS - 1) activate(&ff_layers[layer], sums, activations);
    }
    int best = 0;
    for (int move = 1; move < FF_MOVES; move++) {
        if (sums[move] > sums[best]) best = move;
    }
    return best;
}

#endif
