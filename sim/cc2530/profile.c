/* Times calls of chosen functions, by watching jumps and the stack pointer. */
#include "sim/cc2530/model.h"

void chip_time_calls(struct chip *chip, struct chip_timing *timings, size_t count)
{
    chip->timings = timings;
    chip->timing_count = count;
    chip->is.open_calls = 0;
}

static void close_returned_calls(struct chip *chip)
{
    struct chip_parts *is = &chip->is;

    while (is->open_calls > 0 && is->calls[is->open_calls - 1].sp > REG(chip, SP)) {
        const struct chip_open_call *call = &is->calls[--is->open_calls];

        call->timing->calls++;
        call->timing->longest_cycles = later(call->timing->longest_cycles, chip->now - call->since);
    }
}

/* A loop that starts at a function's first instruction is no new call. */
static bool is_open(const struct chip *chip, const struct chip_timing *timing)
{
    for (size_t i = chip->is.open_calls; i-- > 0 && chip->is.calls[i].sp == REG(chip, SP);)
        if (chip->is.calls[i].timing == timing)
            return true;
    return false;
}

/* Compilers also call by jumping (tail calls) and by returning (function pointers). */
void chip_profile_jump(struct chip *chip, uint16_t target)
{
    struct chip_parts *is = &chip->is;
    uint32_t address = chip_flat_address(chip, target);

    close_returned_calls(chip);
    for (size_t i = 0; i < chip->timing_count; i++) {
        struct chip_timing *timing = &chip->timings[i];

        if (timing->address == address && is->open_calls < COUNT_OF(is->calls) &&
            !is_open(chip, timing))
            is->calls[is->open_calls++] =
                (struct chip_open_call){timing, chip->now, REG(chip, SP), is->interrupts.depth};
    }
}

/* Calls at a lower depth lose the whole of the handler that holds these cycles, when it returns. */
void chip_profile_leave_out(struct chip *chip, uint64_t cycles)
{
    for (size_t i = 0; i < chip->is.open_calls; i++)
        if (chip->is.calls[i].depth == chip->is.interrupts.depth)
            chip->is.calls[i].since += cycles;
}
