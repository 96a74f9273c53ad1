/* The current that a CC2530 draws: the data sheet's typical figures at 3 V and 25 C. */
#ifndef SIM_CC2530_CHARGE_H
#define SIM_CC2530_CHARGE_H

#include <stdint.h>

#define CURRENT_CPU_MA 6.5
#define CURRENT_IDLE_MA 4.5 /* assumed: the data sheet has no figure */
#define CURRENT_RC_MA 3.4   /* on the 16 MHz RC, as while the crystal starts */
#define CURRENT_LISTENING_MA 24.3
#define CURRENT_PM1_MA 0.2
#define CURRENT_PM2_MA 0.001
#define CURRENT_PM3_MA 0.0004

/* These are added to the above. */
#define CURRENT_SLOW_RC_MA 0.0006
#define CURRENT_TIMER1_MA 0.09
#define CURRENT_TIMER2_MA 0.09
#define CURRENT_TIMER3_MA 0.06
#define CURRENT_TIMER4_MA 0.07
#define CURRENT_ADC_MA 1.2
#define CURRENT_SENSOR_MA 0.5
#define CURRENT_ERASE_MA 1.0
#define CURRENT_WRITE_MA 6.0

/* With the CPU idle, as CURRENT_LISTENING_MA is. */
double current_sending_ma(uint8_t txpower);

/*
 * While the radio is on, all that an idle chip would draw counts as listening or sending, and only
 * what a running CPU adds counts as CPU. Waking lasts until the crystal has started.
 */
enum charge_cause {
    CHARGE_SLEEP,
    CHARGE_WAKE,
    CHARGE_CPU,
    CHARGE_IDLE,
    CHARGE_LISTENING,
    CHARGE_SENDING,
    CHARGE_ADC,
    CHARGE_FLASH,
    CHARGE_CAUSES
};

struct charge {
    double uc[CHARGE_CAUSES]; /* microcoulombs: mA times ms */
};

#endif
