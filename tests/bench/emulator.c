/* The emulator's speed on 26 busy chips that take turns, for several lengths of turn. */
#include <stdio.h>
#include <time.h>

#include "common/host/hex.h"
#include "sim/cc2530/chip.h"

#define CHIPS 26
#define CYCLES_PER_US 32
#define CYCLES (500000 * CYCLES_PER_US)

static bool measure(const struct hex_image *image, uint64_t turn_us, struct fault *fault)
{
    struct chip *chips[CHIPS];
    uint64_t instructions = 0;
    bool ok = true;

    for (size_t i = 0; i < CHIPS; i++)
        chips[i] = chip_create(image->bytes, image->size, &(struct chip_config){.seed = i},
                               &(struct chip_wiring){0});

    clock_t start = clock();
    for (uint64_t cycle = 0; ok && cycle <= CYCLES; cycle += turn_us * CYCLES_PER_US)
        for (size_t i = 0; ok && i < CHIPS; i++)
            ok = chip_run(chips[i], cycle, fault);
    double elapsed_s = (double)(clock() - start) / CLOCKS_PER_SEC;

    for (size_t i = 0; i < CHIPS; i++) {
        instructions += chip_usage(chips[i]).instructions;
        chip_destroy(chips[i]);
    }
    if (ok)
        printf("emulator, turns of %4d us: %4.0f million instructions a CPU second\n", (int)turn_us,
               (double)instructions / elapsed_s / 1e6);
    return ok;
}

int main(int argc, char **argv)
{
    static struct hex_image image;
    struct fault fault = {"give one hex file"};

    if (argc == 2 && hex_load(argv[1], &image, &fault) && measure(&image, 2, &fault) &&
        measure(&image, 32, &fault) && measure(&image, 1000, &fault))
        return 0;
    fprintf(stderr, "%s: %s\n", argv[0], fault.text);
    return 1;
}
