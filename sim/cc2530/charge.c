/* Counts charge from the chip's states. */
#include "sim/cc2530/model.h"

#define CYCLES_PER_MS (1000.0 * CYCLES_PER_US)

double current_sending_ma(uint8_t txpower)
{
    static const double by_step[] = {23, 24, 24, 25, 25, 25,   25, 25,
                                     26, 26, 27, 27, 28, 28.7, 31, 33.5};

    return by_step[txpower >> 4];
}

static double sleeping_ma(const struct chip *chip)
{
    if (chip->is.power.state == POWER_PM1)
        return CURRENT_PM1_MA;
    if (chip->is.power.state == POWER_PM3)
        return CURRENT_PM3_MA;
    return CURRENT_PM2_MA + (REG(chip, CLKCONSTA) & CLKCON_SLOW_RC ? CURRENT_SLOW_RC_MA : 0);
}

static double timers_ma(const struct chip *chip)
{
    return CURRENT_TIMER1_MA * chip_timer_is_running(chip, TIMER1) +
           CURRENT_TIMER2_MA * chip->is.timer2.running +
           CURRENT_TIMER3_MA * chip_timer_is_running(chip, TIMER3) +
           CURRENT_TIMER4_MA * chip_timer_is_running(chip, TIMER4);
}

static void add_core(const struct chip *chip, struct charge *charge, double span_ms)
{
    enum chip_radio_state radio = chip->is.radio.state;
    bool idle = chip->is.cpu.idle;
    enum charge_cause cause = idle ? CHARGE_IDLE : CHARGE_CPU;
    double current_ma = CURRENT_IDLE_MA;

    if (chip->is.power.waking) {
        cause = CHARGE_WAKE;
        current_ma = CURRENT_RC_MA;
    } else if (REG(chip, CLKCONSTA) & CLKCON_RC) {
        current_ma = CURRENT_RC_MA;
    } else if (!idle) {
        charge->uc[CHARGE_CPU] += (CURRENT_CPU_MA - CURRENT_IDLE_MA) * span_ms;
    }
    if (radio >= RADIO_TX_CALIBRATION && radio <= RADIO_TX_FINAL) {
        cause = CHARGE_SENDING;
        current_ma = current_sending_ma(REG(chip, TXPOWER));
    } else if (radio != RADIO_IDLE) {
        cause = CHARGE_LISTENING;
        current_ma = CURRENT_LISTENING_MA;
    }
    charge->uc[cause] += (current_ma + timers_ma(chip)) * span_ms;
}

static void add_unsettled(const struct chip *chip, struct charge *charge)
{
    double span_ms = (double)(chip->now - chip->charged_to) / CYCLES_PER_MS;

    if (!chip_is_awake(chip) && !chip->is.power.waking) {
        charge->uc[CHARGE_SLEEP] += sleeping_ma(chip) * span_ms;
        return;
    }
    add_core(chip, charge, span_ms);
    if (chip->is.adc_converting)
        charge->uc[CHARGE_ADC] += CURRENT_ADC_MA * span_ms;
    if (REG(chip, ATEST) == 1)
        charge->uc[CHARGE_ADC] += CURRENT_SENSOR_MA * span_ms;
    if (chip->is.flash.state == FLASH_ERASING)
        charge->uc[CHARGE_FLASH] += CURRENT_ERASE_MA * span_ms;
    if (chip->is.flash.state == FLASH_PROGRAMMING)
        charge->uc[CHARGE_FLASH] += CURRENT_WRITE_MA * span_ms;
}

void chip_charge_settle(struct chip *chip)
{
    if (chip->now <= chip->charged_to)
        return;
    add_unsettled(chip, &chip->charge);
    chip->charged_to = chip->now;
}

void chip_write_charged(struct chip *chip, uint16_t address, uint8_t value)
{
    chip_charge_settle(chip);
    REG(chip, address) = value;
}

struct charge chip_charge(const struct chip *chip)
{
    struct charge charge = chip->charge;

    add_unsettled(chip, &charge);
    return charge;
}
