/* A network in integers, as ff_model.c holds it. */
#ifndef FF_LAYERS_H
#define FF_LAYERS_H

#include <stdint.h>

#include "ff_model.h"

/* An AVR copies constants into its few kB of RAM. Define FF_WEIGHTS_IN_RAM only for a model that fits there. */
#if defined(__AVR__) && !defined(FF_WEIGHTS_IN_RAM)
#define FF_BOARD_REFUSED /* ff_model.c then leaves out the weights, which would add errors of their own. */
#error "An 8-bit AVR board, such as an Uno or a Mega, has too little RAM for Foreflock's weights. Choose a 32-bit board, such as an ARM or ESP32 one."
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ff_model.h lists the moves by name, such as FF_STRAIGHT and FF_LEFT. FF_MOVES is their number. */
enum { FF_STOP = -1, FF_MOVE_NAMES, FF_MOVES };

/* outputs = min(max(sums >> shift, 0), FF_MOST_ACTIVATION), where sums = biases + inputs * weights. */
typedef struct {
    const int8_t *weights; /* [inputs][outputs] */
    const int32_t *biases;
    uint16_t inputs, outputs;
    uint8_t shift;
#ifdef FF_TANH_ONE
    /* If there are gains, outputs = tanh(sums * gains) instead. A sum as large as its limit is beyond the table. */
    const uint32_t *gains, *limits;
#endif
} ff_layer;

#ifdef FF_TANH_ONE /* Only a model with tanh or sigmoid layers defines it. */
extern const uint16_t ff_tanh_table[];
#endif

extern const ff_layer ff_layers[FF_LAYERS];

#ifdef __cplusplus
}
#endif
#endif
