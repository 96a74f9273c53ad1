#include "common/cc2530/adc.h"
#include "common/hal_sleep.h"

#define CONVERT_THIRD_OF_SUPPLY 0x3F /* against the internal 1.15 V */
#define FULL_SCALE_MV 3450UL
#define CODE_BITS 13

uint16_t hal_supply_mv(void)
{
    return (uint16_t)((uint16_t)adc_convert(CONVERT_THIRD_OF_SUPPLY) * FULL_SCALE_MV >> CODE_BITS);
}
