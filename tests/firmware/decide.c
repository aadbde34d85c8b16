/* Reads records of a step, a last move and a retina, and writes five int32 scores and the move for each. */
#include <stdio.h>

#include "ff_policy.h"

int main(void) {
    static ff_policy policy;
    uint32_t step;
    uint8_t record[1 + FF_RETINA_BYTES];
    while (fread(&step, sizeof step, 1, stdin) && fread(record, sizeof record, 1, stdin)) {
        int32_t move = ff_decide(&policy, step, record + 1, (int8_t)record[0]);
        fwrite(policy.sums, sizeof move, FF_MOVES, stdout);
        fwrite(&move, sizeof move, 1, stdout);
    }
}
