/* Runs common/sync on an 8051, as script.h describes. */
#include "common/wire/settings.h"
#include "tests/chip/script.h"

#define STACK_PAINT 0xA5

static __sfr __at(0x81) stack_pointer;
static __sfr __at(0xC6) clock_command;
static volatile __xdata __at(SCRIPT_PORT)
uint8_t port;

static const __code uint8_t *script;
static struct estimator estimator;
static struct pair history[HISTORY_PAIRS_MAX];
static uint8_t most_stack;

static void take(void XDATA *to, uint8_t size)
{
    for (uint8_t XDATA *byte = to; size; size--)
        *byte++ = *script++;
}

static void print(const void XDATA *from, uint8_t size)
{
    for (const uint8_t XDATA *byte = from; size; size--) {
        port = 'w';
        port = *byte++;
    }
}

static void run_wide(void)
{
    static int64_t operand[2];
    static int64_t result[SCRIPT_RESULTS];

    take(operand, sizeof operand);
    script_arithmetic(result, operand, operand + 1, *script++);
    print(result, sizeof result);
}

static void run_init(void)
{
    static struct estimator_config config;

    take(&config, offsetof(struct estimator_config, slack));
    config.slack = ESTIMATOR_SLACK_NS;
    estimator_init(&estimator, &config, history);
}

static void run_round(void)
{
    static struct pair pairs[BURST_MAX];
    static uint8_t count;
    static uint8_t base;
    uint8_t top;

    count = *script++;
    for (uint8_t i = 0; i < count; i++)
        take(pairs + i, sizeof *pairs);

    base = stack_pointer;
    for (top = UINT8_MAX; top > base; top--)
        *(__idata uint8_t *)top = STACK_PAINT;
    estimator_update(&estimator, pairs, count);
    for (top = UINT8_MAX; *(__idata uint8_t *)top == STACK_PAINT; top--)
        continue;
    if (top - base > most_stack)
        most_stack = top - base;
    print(&estimator.estimate, SCRIPT_ESTIMATE_SIZE);
}

void main(void)
{
    clock_command = 0x80; /* a CC2530 changes to its 32 MHz crystal; s51 ignores this */
    script = (const __code uint8_t *)SCRIPT_ADDRESS;
    for (uint8_t step; (step = *script++) != SCRIPT_END;) {
        if (step == SCRIPT_WIDE)
            run_wide();
        else if (step == SCRIPT_INIT)
            run_init();
        else
            run_round();
    }
    print(&most_stack, 1);
    port = 's';
    for (;;)
        continue;
}
