/* The ADC, which the main loop shares with the sampler's interrupt handler in timed_pins.c. */
#ifndef COMMON_CC2530_ADC_H
#define COMMON_CC2530_ADC_H

#include "common/portable.h"

/* One conversion, by its value for ADCCON3. The result is signed, in 14 bits. */
int16_t adc_convert(uint8_t command);

/* The sampler counts it up as it reserves the ADC, for 2.3 ms at most, and as it lets go. */
extern volatile XDATA uint8_t adc_turn;
#define ADC_IS_RESERVED() (adc_turn & 1)

#endif
