/* Single ADC conversions of the on-chip sources, and the LFSR, which shares ADCCON1. */
#include <math.h>

#include "sim/cc2530/model.h"

#define SUPPLY_V 3.0 /* at which the data sheet gives the sensor's figures */
#define REFERENCE_V 1.15
#define FULL_SCALE 2047
#define CODE_AT_25_C 1480
#define CODES_PER_C 4.5

enum {
    ADCCON1_DONE = 0x80,
    ADCCON1_STEP_LFSR = 0x04
};
enum channel {
    GROUND = 12,
    TEMPERATURE = 14,
    THIRD_OF_SUPPLY = 15
};

static double sample(struct chip *chip)
{
    switch (REG(chip, ADCCON3) & 0x0F) {
    case GROUND:
        return 0;
    case THIRD_OF_SUPPLY:
        return SUPPLY_V / 3 / REFERENCE_V * FULL_SCALE;
    case TEMPERATURE:
        if (!(REG(chip, TR0) & 1) || REG(chip, ATEST) != 1)
            chip_stop(chip, "the ADC reads the temperature sensor, which is not connected; keep "
                            "TR0 and ATEST at 1 until the conversion ends");
        return CODE_AT_25_C + CODES_PER_C * (chip->wiring.temperature_c(chip->wiring.context) - 25);
    default:
        chip_stop(chip,
                  "ADCCON3 (0x%02X) = 0x%02X converts a pin, which is not modelled; use "
                  "channel 12, 14 or 15",
                  ADCCON3, REG(chip, ADCCON3));
        return 0;
    }
}

void chip_adc_event(struct chip *chip)
{
    long result = lround(fmin(fmax(sample(chip), 0), FULL_SCALE)) << 4;

    REG(chip, ADCH) = (uint8_t)(result >> 8);
    REG(chip, ADCL) = (uint8_t)result;
    REG(chip, ADCCON1) |= ADCCON1_DONE;
    chip_interrupt_request(chip, IRQ_ADC);
}

static void start_conversion(struct chip *chip, uint16_t address, uint8_t value)
{
    unsigned decimation = 64U << (value >> 4 & 3);

    REG(chip, address) = value;
    if (chip_needs_crystal(chip, "the ADC"))
        chip_schedule(chip, EVENT_ADC, chip->now + (decimation + 16) * CYCLES_PER_US / 4);
}

static uint8_t read_adch(struct chip *chip, uint16_t address)
{
    REG(chip, ADCCON1) &= (uint8_t)~ADCCON1_DONE;
    return REG(chip, address);
}

/* x^16 + x^15 + x^2 + 1, taking `input` from its top bit down. */
static void shift_lfsr(struct chip *chip, unsigned input, int bits)
{
    unsigned lfsr = (unsigned)(REG(chip, RNDH) << 8 | REG(chip, RNDL));

    while (bits-- > 0)
        lfsr = lfsr << 1 ^ ((lfsr >> 15 ^ input >> bits) & 1 ? 0x8005 : 0);
    REG(chip, RNDH) = (uint8_t)(lfsr >> 8);
    REG(chip, RNDL) = (uint8_t)lfsr;
}

static void write_lfsr(struct chip *chip, uint16_t address, uint8_t value)
{
    if (address == RNDH) {
        shift_lfsr(chip, value, 8);
    } else if (address == RNDL) {
        REG(chip, RNDH) = REG(chip, RNDL);
        REG(chip, RNDL) = value;
    } else if (value & ADCCON1_STEP_LFSR) {
        shift_lfsr(chip, 0, 13);
    }
}

const struct chip_register chip_adc_registers[] = {
    {NAMED(ADCCON1), 0x33, 0x7B, NULL, write_lfsr},
    {NAMED(ADCCON2), 0x10, 0, NULL, NULL},
    {NAMED(ADCCON3), 0, 0xC0, NULL, start_conversion},
    {NAMED(ADCL), 0, 0, NULL, chip_write_ignored},
    {NAMED(ADCH), 0, 0, read_adch, chip_write_ignored},
    {NAMED(TR0), 0, 0, NULL, NULL},
    {NAMED(ATEST), 0, 0, NULL, NULL},
    {NAMED(RNDL), 0xFF, 0, NULL, write_lfsr},
    {NAMED(RNDH), 0xFF, 0, NULL, write_lfsr},
    {0},
};
