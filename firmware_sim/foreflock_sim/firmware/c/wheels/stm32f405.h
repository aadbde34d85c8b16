/* The rest of the STM32F405's board layer, besides ff_board.h. */
#ifndef STM32F405_H
#define STM32F405_H

#include "ff_autopilot.h"
#include "ff_board.h"

int stm32_read_lidar(void); /* The next byte, or -1. */
void stm32_drive(ff_wheels wheels); /* Unless it is called every half a second, the chip resets. */
void stm32_sleep(void); /* Until a byte comes, or for at most 10 ms. */

#endif
