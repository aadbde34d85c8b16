#include <stdio.h> /* cc example.c ff_policy.c ff_model.c && ./a.out */

#include "ff_policy.h"

int main(void) {
    static ff_policy policy;
    uint8_t retina[FF_RETINA_BYTES] = {0x0E}; /* Read your sensor here. This is a robot ahead and to the left. */
    int move = FF_STOP;
    for (uint32_t step = 0; step < 5; step++) printf("move %d\n", move = ff_decide(&policy, step, retina, move));
}
