#include "common/cc2530/adc.h"
#include "common/cc2530/chip.h"

#define CONVERT_TEMPERATURE 0x3E /* internal reference, 12 bits: 132 us */
#define CODE_AT_25C 5920 /* in 14 bits, and 18 a degree; up to 10 degrees off uncalibrated */

int16_t hal_temperature_cc(void)
{
    TESTREG0 = 1; /* TR0 in the user guide */
    ATEST = 1;
    const int16_t code = adc_convert(CONVERT_TEMPERATURE);
    ATEST = 0;
    TESTREG0 = 0;
    return (int16_t)(2500 + ((int32_t)(code - CODE_AT_25C) * 5689 >> 10)); /* 100 / 18 */
}
