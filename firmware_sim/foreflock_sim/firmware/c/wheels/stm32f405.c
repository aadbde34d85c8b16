/* Start-up and the board layer for an STM32F405, with no crystal. The registers are those of ST's manual RM0090.
 *   PA9, PA10   USART1 TX and RX, at 921600 baud: the arena, for tests
 *   PA3         USART2 RX, at 230400 baud: the LD06
 *   PA6, PA7    TIM3: the left motor's IN1 and IN2
 *   PB0, PB1    TIM3: the right motor's */
#include "stm32f405.h"

/* Measure this on the floor, with a full battery. If the wheels are faster than it says, they cannot brake in time. */
#define FULL_DUTY_M_S FF_MAX_SPEED_M_S

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define RCC_CR REGISTER(0x40023800)
#define RCC_PLLCFGR REGISTER(0x40023804)
#define RCC_CFGR REGISTER(0x40023808)
#define RCC_AHB1ENR REGISTER(0x40023830)
#define RCC_APB1ENR REGISTER(0x40023840)
#define RCC_APB2ENR REGISTER(0x40023844)
#define FLASH_ACR REGISTER(0x40023C00)
#define GPIO_MODER(port) REGISTER((port) + 0x00)
#define GPIO_PUPDR(port) REGISTER((port) + 0x0C)
#define GPIO_AFR(port, pin) REGISTER((port) + 0x20 + (pin) / 8 * 4)
#define USART_SR(usart) REGISTER((usart) + 0x00)
#define USART_DR(usart) REGISTER((usart) + 0x04)
#define USART_BRR(usart) REGISTER((usart) + 0x08)
#define USART_CR1(usart) REGISTER((usart) + 0x0C)
#define TIM3_CR1 REGISTER(0x40000400)
#define TIM3_CCMR(pair) REGISTER(0x40000418 + 4 * (pair))
#define TIM3_CCER REGISTER(0x40000420)
#define TIM3_ARR REGISTER(0x4000042C)
#define TIM3_CCR(channel) REGISTER(0x40000434 + 4 * (channel))
#define IWDG_KR REGISTER(0x40003000)
#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)
#define NVIC_ISER(irq) REGISTER(0xE000E100 + (irq) / 32 * 4)
#define SCB_AIRCR REGISTER(0xE000ED0C)
#define SCB_CPACR REGISTER(0xE000ED88)

enum { GPIOA = 0x40020000, GPIOB = 0x40020400, LINK = 0x40011000, LIDAR = 0x40004400 };
enum { LINK_IRQ = 37, LIDAR_IRQ = 38, SYSTICK_VECTOR = 15, FIRST_IRQ_VECTOR = 16, TIMER_FUNCTION = 2, USART_FUNCTION = 7 };
enum { CORE_MHZ = 168, APB2_HZ = 84000000, APB1_HZ = 42000000, TICK_US = 10000, PWM_COUNTS = 4200 /* 20 kHz */ };
enum { USART_ORE = 1 << 3, USART_RXNE = 1 << 5, USART_TXE = 1 << 7, USART_RE = 1 << 2, USART_TE = 1 << 3, USART_UE = 1 << 13 };
enum { WATCHDOG_START = 0xCCCC, WATCHDOG_RELOAD = 0xAAAA };

typedef struct {
    volatile uint8_t *bytes;
    uint32_t size;
    volatile uint32_t head, tail;
} inbox;

static uint8_t link_bytes[2048], lidar_bytes[256]; /* A whole observation, and 11 ms of the lidar. */
static inbox from_link = {link_bytes, sizeof link_bytes, 0, 0}, from_lidar = {lidar_bytes, sizeof lidar_bytes, 0, 0};
static volatile uint32_t ticked_us;

/* A full inbox loses bytes, which the next CRC shows. */
static void receive(uint32_t usart, inbox *box) {
    for (uint32_t status; (status = USART_SR(usart)) & (USART_RXNE | USART_ORE);) { /* Reading the data clears both. */
        uint32_t next = (box->head + 1u) % box->size;
        box->bytes[box->head] = (uint8_t)USART_DR(usart);
        if (status & USART_RXNE && next != box->tail) box->head = next;
    }
}

static int take(inbox *box) {
    if (box->tail == box->head) return -1;
    uint8_t byte = box->bytes[box->tail];
    box->tail = (box->tail + 1u) % box->size;
    return byte;
}

static void on_link(void) { receive(LINK, &from_link); }
static void on_lidar(void) { receive(LIDAR, &from_lidar); }
static void on_tick(void) { ticked_us += TICK_US; }

int ff_board_read(void) { return take(&from_link); }
int stm32_read_lidar(void) { return take(&from_lidar); }

void ff_board_write(const uint8_t *bytes, size_t length) {
    while (length--) {
        while (!(USART_SR(LINK) & USART_TXE)) {}
        USART_DR(LINK) = *bytes++;
    }
}

/* It never runs backwards, even if it is read between the counter's restart and that interrupt. */
uint32_t ff_board_micros(void) {
    static uint32_t latest_us;
    uint32_t now_us = ticked_us;
    now_us += (TICK_US * CORE_MHZ - 1 - SYST_CVR) / CORE_MHZ;
    if ((uint32_t)(latest_us - now_us) > TICK_US) latest_us = now_us;
    return latest_us;
}

/* Between pulses both inputs are high, which brakes. Speed then follows the duty closely, and 0 is a firm stop. */
static void drive_motor(int in1_channel, int32_t um_s) {
    uint32_t pulsed = PWM_COUNTS - (uint32_t)(PWM_COUNTS * fminf(fabsf((float)um_s * 1e-6f) / FULL_DUTY_M_S, 1));
    TIM3_CCR(in1_channel) = um_s < 0 ? pulsed : PWM_COUNTS;
    TIM3_CCR(in1_channel + 1) = um_s < 0 ? PWM_COUNTS : pulsed;
}

void stm32_drive(ff_wheels wheels) {
    drive_motor(0, wheels.left_um_s);
    drive_motor(2, wheels.right_um_s);
    IWDG_KR = WATCHDOG_RELOAD;
}

/* With interrupts masked, one that comes between the test and the sleep still ends the sleep. */
void stm32_sleep(void) {
    __asm__ volatile("cpsid i" ::: "memory");
    if (from_link.tail == from_link.head && from_lidar.tail == from_lidar.head) __asm__ volatile("wfi");
    __asm__ volatile("cpsie i" ::: "memory");
}

/* From the internal 16 MHz: / 16, × 336, / 2. The switch waits for the PLL by itself. */
static void start_clocks(void) {
    FLASH_ACR = 5 | 7 << 8; /* Five wait states, with prefetch and both caches. */
    (void)FLASH_ACR;
    RCC_PLLCFGR = 1 << 29 | 7 << 24 | 336 << 6 | 16; /* Bit 29 is reserved, and starts set. */
    RCC_CR |= 1 << 24;
    RCC_CFGR = 4 << 13 | 5 << 10 | 2; /* APB2 at a half, APB1 at a quarter, and the core on the PLL. */
    RCC_AHB1ENR |= 1 << 0 | 1 << 1;   /* GPIOA and GPIOB. */
    RCC_APB1ENR |= 1 << 1 | 1 << 17;  /* TIM3 and USART2. */
    RCC_APB2ENR |= 1 << 4;            /* USART1. */
    (void)RCC_APB2ENR;
    SYST_RVR = TICK_US * CORE_MHZ - 1;
    SYST_CVR = 0;
    SYST_CSR = 7; /* On, with its interrupt, from the core's clock. */
}

static void give_pin(uint32_t port, uint32_t pin, uint32_t function) {
    GPIO_AFR(port, pin) |= function << pin % 8 * 4;
    GPIO_MODER(port) |= 2u << pin * 2;
}

static void start_usart(uint32_t usart, uint32_t rx_pin, uint32_t divisor, uint32_t irq) {
    GPIO_PUPDR(GPIOA) |= 1u << rx_pin * 2; /* Pulled up, so that a loose wire is silent. */
    give_pin(GPIOA, rx_pin, USART_FUNCTION);
    USART_BRR(usart) = divisor;
    USART_CR1(usart) = USART_UE | USART_TE | USART_RE | USART_RXNE; /* The last is the place of its interrupt's bit too. */
    NVIC_ISER(irq) = 1u << irq % 32;
}

static void start_motors(void) {
    ff_wheels still = {0, 0};
    TIM3_ARR = PWM_COUNTS - 1;
    TIM3_CCMR(0) = TIM3_CCMR(1) = 0x6868; /* PWM mode 1 on every channel, with preload. */
    TIM3_CCER = 0x1111;
    stm32_drive(still);
    TIM3_CR1 = 1;
    give_pin(GPIOA, 6, TIMER_FUNCTION);
    give_pin(GPIOA, 7, TIMER_FUNCTION);
    give_pin(GPIOB, 0, TIMER_FUNCTION);
    give_pin(GPIOB, 1, TIMER_FUNCTION);
}

int main(void);
extern uint32_t stack_top[], data_in_flash[], data_start[], data_end[], bss_end[];

__attribute__((noinline)) static void start(void) {
    const uint32_t *from = data_in_flash;
    for (volatile uint32_t *to = data_start; to < bss_end; to++) *to = to < data_end ? *from++ : 0;
    start_clocks();
    start_motors();
    give_pin(GPIOA, 9, USART_FUNCTION);
    start_usart(LINK, 10, APB2_HZ / 921600, LINK_IRQ);
    start_usart(LIDAR, 3, APB1_HZ / 230400, LIDAR_IRQ);
    IWDG_KR = WATCHDOG_START;
    main();
}

/* Nothing may touch a float before its unit is on. */
void on_reset(void) {
    SCB_CPACR |= 0xF << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    start();
}

/* A crash reboots, which lets go of the motors' pins. */
static void on_fault(void) {
    SCB_AIRCR = 0x05FA0004;
    for (;;) {}
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))stack_top, on_reset, on_fault, on_fault, [SYSTICK_VECTOR] = on_tick,
    [FIRST_IRQ_VECTOR + LINK_IRQ] = on_link, [FIRST_IRQ_VECTOR + LIDAR_IRQ] = on_lidar,
};
