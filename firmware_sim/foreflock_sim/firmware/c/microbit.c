/* Start-up and the board layer for the BBC micro:bit v1 (nRF51822), on its USB serial port at 115200 baud. */
#include "ff_firmware.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CRYSTAL_START REGISTER(0x40000000)
#define CRYSTAL_STARTED REGISTER(0x40000100)
#define UART_START_RX REGISTER(0x40002000)
#define UART_START_TX REGISTER(0x40002008)
#define UART_RX_READY REGISTER(0x40002108)
#define UART_TX_READY REGISTER(0x4000211C)
#define UART_INTERRUPTS_ON REGISTER(0x40002304)
#define UART_INTERRUPTS_OFF REGISTER(0x40002308)
#define UART_ENABLE REGISTER(0x40002500)
#define UART_TX_PIN REGISTER(0x4000250C)
#define UART_RX_PIN REGISTER(0x40002514)
#define UART_RX REGISTER(0x40002518)
#define UART_TX REGISTER(0x4000251C)
#define UART_BAUD REGISTER(0x40002524)
#define TIMER_START(timer) REGISTER((timer) + 0x000)
#define TIMER_CAPTURE(timer) REGISTER((timer) + 0x040)
#define TIMER_MATCHED(timer) REGISTER((timer) + 0x140)
#define TIMER_SHORTCUTS(timer) REGISTER((timer) + 0x200)
#define TIMER_INTERRUPTS_ON(timer) REGISTER((timer) + 0x304)
#define TIMER_WIDTH(timer) REGISTER((timer) + 0x508)
#define TIMER_PRESCALER(timer) REGISTER((timer) + 0x510)
#define TIMER_VALUE(timer) REGISTER((timer) + 0x540)
#define PINS_SET REGISTER(0x50000508)
#define PINS_CLEAR REGISTER(0x5000050C)
#define PIN_MODE(pin) REGISTER(0x50000700 + 4 * (pin))
#define INTERRUPTS_ON REGISTER(0xE000E100)
#define SYSTEM_CONTROL REGISTER(0xE000ED0C)

enum { TX_PIN = 24, RX_PIN = 25, LED_ROW_PIN = 13, LEFT_LED_PIN = 4, MIDDLE_LED_PIN, RIGHT_LED_PIN };
enum { UART_IRQ = 2, TICKER_IRQ = 9, RX_INTERRUPT = 1 << 2, MATCH_INTERRUPT = 1 << 16 };
enum { CLOCK = 0x40008000, TICKER = 0x40009000 }; /* TIMER0 and TIMER1 */
enum { WIDTH_16_BITS = 0, WIDTH_32_BITS = 3, ONE_MEGAHERTZ = 4, RESTART_ON_MATCH = 1, TICK_US = 10000 };

static volatile uint8_t received[256], received_head, received_tail;

static void on_uart(void) {
    while (UART_RX_READY) {
        if ((uint8_t)(received_head + 1) == received_tail) {
            UART_INTERRUPTS_OFF = RX_INTERRUPT;
            return;
        }
        UART_RX_READY = 0;
        received[received_head++] = (uint8_t)UART_RX;
    }
}

/* The 100 Hz tick wakes the main loop. It comes from a timer, since a real nRF51 has no SysTick. That timer restarts
 * by itself: if this handler set the next match, a stall could leave it in the past, and the watchdog asleep. */
static void on_tick(void) {
    TIMER_MATCHED(TICKER) = 0;
}

int ff_board_read(void) {
    if (received_tail != received_head) return received[received_tail++];
    UART_INTERRUPTS_ON = RX_INTERRUPT;
    return -1;
}

void ff_board_write(const uint8_t *bytes, size_t length) {
    while (length--) {
        UART_TX_READY = 0;
        UART_TX = *bytes++;
        while (!UART_TX_READY) {}
    }
}

uint32_t ff_board_micros(void) {
    TIMER_CAPTURE(CLOCK) = 1;
    return TIMER_VALUE(CLOCK);
}

/* The bare board has no motors, so its top row of LEDs shows the way. A motor driver goes here. */
void ff_board_drive(int32_t linear_um_s, int32_t angular_urad_s) {
    PINS_SET = 7 << LEFT_LED_PIN;
    if (linear_um_s) PINS_CLEAR = 1 << (angular_urad_s > 0 ? LEFT_LED_PIN : angular_urad_s ? RIGHT_LED_PIN : MIDDLE_LED_PIN);
}

static void start_board(void) {
    CRYSTAL_START = 1;
    while (!CRYSTAL_STARTED) {}

    PINS_SET = 1 << TX_PIN | 1 << LED_ROW_PIN | 7 << LEFT_LED_PIN;
    PIN_MODE(TX_PIN) = PIN_MODE(LED_ROW_PIN) = 1;
    for (int pin = LEFT_LED_PIN; pin <= RIGHT_LED_PIN; pin++) PIN_MODE(pin) = 1;
    PIN_MODE(RX_PIN) = 0;

    UART_TX_PIN = TX_PIN;
    UART_RX_PIN = RX_PIN;
    UART_BAUD = 0x01D7E000;
    UART_ENABLE = 4;
    UART_START_TX = 1;
    UART_START_RX = 1;
    UART_INTERRUPTS_ON = RX_INTERRUPT;

    TIMER_WIDTH(CLOCK) = WIDTH_32_BITS;
    TIMER_PRESCALER(CLOCK) = ONE_MEGAHERTZ;
    TIMER_START(CLOCK) = 1;

    TIMER_WIDTH(TICKER) = WIDTH_16_BITS;
    TIMER_PRESCALER(TICKER) = ONE_MEGAHERTZ;
    TIMER_VALUE(TICKER) = TICK_US;
    TIMER_SHORTCUTS(TICKER) = RESTART_ON_MATCH;
    TIMER_INTERRUPTS_ON(TICKER) = MATCH_INTERRUPT;
    TIMER_START(TICKER) = 1;

    INTERRUPTS_ON = 1 << UART_IRQ | 1 << TICKER_IRQ;
}

int main(void);
extern uint32_t stack_top[], data_in_flash[], data_start[], data_end[], bss_end[];

void on_reset(void) {
    const uint32_t *from = data_in_flash;
    for (volatile uint32_t *to = data_start; to < bss_end; to++) *to = to < data_end ? *from++ : 0;
    start_board();
    main();
}

/* A crash stops the motors and reboots. */
static void on_fault(void) {
    ff_board_drive(0, 0);
    SYSTEM_CONTROL = 0x05FA0004;
    for (;;) {}
}

/* With interrupts masked, one that comes between the test and the sleep still ends the sleep. */
void microbit_sleep(void) {
    __asm__ volatile("cpsid i" ::: "memory");
    if (received_tail == received_head) __asm__ volatile("wfi");
    __asm__ volatile("cpsie i" ::: "memory");
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))stack_top, on_reset, on_fault, on_fault, [16 + UART_IRQ] = on_uart, [16 + TICKER_IRQ] = on_tick,
};
