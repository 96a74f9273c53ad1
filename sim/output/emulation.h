/* Any images on chips that all hear each other, and what an observer would see of them. */
#ifndef SIM_OUTPUT_EMULATION_H
#define SIM_OUTPUT_EMULATION_H

#include <signal.h>

#include "sim/sim.h"

#define EMULATION_CHIPS_MAX 32

/* Chips are numbered from 0 here. */
struct emulation_input {
    double time_s;
    uint16_t chip;
    uint8_t *bytes; /* for its serial port; if NULL, a pin is driven */
    size_t size;
    uint8_t pin;
    enum chip_drive drive;
};

struct emulation_plan {
    size_t chips;
    const struct hex_image *images[EMULATION_CHIPS_MAX];
    struct chip_config configs[EMULATION_CHIPS_MAX];
    const struct emulation_input *inputs;
    size_t input_count;
    double duration_s;
    uint64_t seed;
    const volatile sig_atomic_t *stop; /* ends the run early once it is not 0 */
};

enum emulation_kind {
    EMULATION_SERIAL, /* bytes that a chip sent with no pause between them */
    EMULATION_FRAME,
    EMULATION_PIN,
    EMULATION_USB,
    EMULATION_KINDS
};

struct emulation_event {
    int64_t time_ps;
    uint16_t chip;
    enum emulation_kind kind;
    union {
        struct {
            uint8_t size;
            uint8_t bytes[32];
        } serial;
        struct transmission frame;
        struct {
            uint8_t number;
            bool high;
        } pin;
        char usb[192];
    };
};

/* Return false to end the run early. */
typedef bool (*emulation_observer)(void *context, const struct emulation_event *event);

/* Tells the observer of everything in order of time, also of what led up to a chip's stop. */
bool emulation_run(const struct emulation_plan *plan, emulation_observer observe, void *context,
                   struct fault *fault);

#endif
