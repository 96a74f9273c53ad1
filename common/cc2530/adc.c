#include "common/cc2530/adc.h"

#include <cc2530.h>

#define CONVERTED 0x80

volatile XDATA uint8_t adc_turn;

/* False if the sampler has the ADC. */
static bool start(uint8_t command)
{
    bool started = false;

    __critical
    {
        if (!ADC_IS_RESERVED()) {
            (void)ADCH;
            ADCCON3 = command;
            started = true;
        }
    }
    return started;
}

/* If the sampler took a turn meanwhile, the result may be its own. */
int16_t adc_convert(uint8_t command)
{
    for (;;) {
        const uint8_t turn = adc_turn;

        if (!start(command))
            continue;
        while (!(ADCCON1 & CONVERTED) && adc_turn == turn)
            ;
        const uint8_t low = ADCL;
        const int16_t code = (int16_t)((uint16_t)ADCH << 8 | low) >> 2;
        if (adc_turn == turn)
            return code;
    }
}
