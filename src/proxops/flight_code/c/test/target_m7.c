/* A Cortex-M7 on QEMU's mps2-an500 board. It counts each step's instructions and stack. */
#include <stdio.h>

#include "target.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88u)
#define TICK_CONTROL REGISTER(0xE000E010u)
#define TICK_RELOAD REGISTER(0xE000E014u)
#define TICK_VALUE REGISTER(0xE000E018u) /* counts down */
#define TICK_MASK 0xFFFFFFu
#define TURNS 1000000u /* of a loop of two instructions, against which the ticks are gauged */

#define FIRST_STACK 0x20010000u /* until the C library moves it */
#define PAINTED_WORDS 8192u
#define PAINT 0xA5C3A5C3u

void _start(void);

static uint32_t most_ticks, most_words;

static void reset(void)
{
    COPROCESSOR_ACCESS |= 0xFu << 20; /* the floating-point unit */
    __asm__ volatile("dsb\n isb");
    TICK_RELOAD = TICK_MASK;
    TICK_CONTROL = 5u; /* on, by the processor's clock, with no interrupt */
    _start();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t stack;
    void (*reset)(void);
} vectors = {FIRST_STACK, reset};

proxops_status target_step(proxops_state *state, const proxops_input *in, proxops_output *out)
{
    volatile uint32_t *top = NULL;
    uint32_t words = PAINTED_WORDS;

    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (uint32_t depth = 1u; depth <= PAINTED_WORDS; depth++) {
        *(top - depth) = PAINT;
    }
    const uint32_t before = TICK_VALUE;
    const proxops_status status = proxops_step(state, in, out);
    const uint32_t ticks = ((before - TICK_VALUE) & TICK_MASK) + 1u; /* rounded up */

    while (words > 0u && *(top - words) == PAINT) {
        words--;
    }
    most_ticks = ticks > most_ticks ? ticks : most_ticks;
    most_words = words > most_words ? words : most_words;
    return status;
}

/* With QEMU's -icount, every instruction takes the same time. */
static uint32_t instructions_in_a_tick(void)
{
    uint32_t left = TURNS;
    const uint32_t before = TICK_VALUE;

    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(left) : : "cc");
    const uint32_t ticks = (before - TICK_VALUE) & TICK_MASK;
    return (2u * TURNS + ticks / 2u) / ticks;
}

void target_report(void)
{
    printf("state: %lu bytes\nstack: %lu bytes\nworst step: %lu instructions\n",
           (unsigned long)sizeof(proxops_state), (unsigned long)most_words * 4ul,
           (unsigned long)most_ticks * instructions_in_a_tick());
}
