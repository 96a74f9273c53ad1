/* The chip's state, part by part. Times are in crystal cycles. Private to sim/cc2530. */
#ifndef SIM_CC2530_STATE_H
#define SIM_CC2530_STATE_H

#include "common/host/rng.h"
#include "sim/cc2530/chip.h"
#include "sim/cc2530/usb.h"

#define CHIP_FLASH_SIZE 0x40000
#define CHIP_PAGE_SIZE 0x800
#define CHIP_BANK_SIZE 0x8000
#define CHIP_RAM_SIZE 0x2000
#define CHIP_IDATA 0x1F00 /* where DATA and IDATA lie in RAM */
#define CHIP_REGISTERS 0x400
#define CHIP_FIFO_SIZE 128
#define CHIP_PRIORITIES 4
#define CHIP_DMA_CHANNELS 5
#define CHIP_USARTS 2
#define CHIP_OBSERVATION_PINS 6 /* P1.0 to P1.5 */
#define CHIP_CSP_SIZE 24
#define CHIP_AES_SIZE 16
#define CHIP_FRACTION_BITS 12 /* of a cycle, in the CPU's time */

/* The parts that act by themselves. Each has one deadline; ties go in this order. */
enum chip_event {
    EVENT_POWER,
    EVENT_CRYSTAL,
    EVENT_SLEEP_TIMER,
    EVENT_WATCHDOG,
    EVENT_TIMER2,
    EVENT_TIMERS,
    EVENT_RADIO,
    EVENT_CSP,
    EVENT_USART0,
    EVENT_USART1,
    EVENT_AES,
    EVENT_USB,
    EVENT_USB_HOST,
    EVENT_ADC,
    EVENT_FLASH,
    CHIP_EVENTS
};

struct chip_cpu {
    uint64_t time;     /* when the next instruction begins, or began */
    uint64_t limit;    /* no instruction ends later; 0 makes the CPU look up from its work */
    uint32_t fraction; /* of a cycle, to add to `time` */
    uint16_t pc;
    uint16_t opcode_at; /* of the instruction being run, for messages */
    bool idle;
    bool just_woken;
    uint8_t largest_frame;    /* the most that one write has raised SP */
    const uint8_t *halves[2]; /* the banks seen in CODE, below 0x8000 and from there on */
    uint32_t clock;           /* fractions of a cycle in one clock of the guide's table */

    /* The present run of instructions, which counts clocks and not time. */
    uint64_t run_start; /* in fractions of a cycle */
    uint32_t run_clock;
    int64_t clocks_granted;
};

struct chip_interrupts {
    uint8_t depth;
    uint8_t levels[CHIP_PRIORITIES]; /* of the handlers now running, outermost first */
};

struct chip_clocks {
    uint8_t shift;              /* a system clock is 1 << shift cycles */
    uint64_t crystal_stable_at; /* CHIP_NEVER while it is off */
    uint64_t crystal_rested_at; /* after a sleep it cannot start before this */
};

/* As in SLEEPCMD. */
enum chip_power_state {
    POWER_ACTIVE,
    POWER_PM1,
    POWER_PM2,
    POWER_PM3
};

struct chip_power {
    enum chip_power_state state;
    bool waking;                      /* from the interrupt until the system clock is back */
    uint64_t slept_count, woke_count; /* of the 32 kHz clock, around the last sleep */
};

enum chip_slow_source {
    SLOW_STOPPED,
    SLOW_RC,
    SLOW_CRYSTAL
};

struct chip_slow_clock {
    enum chip_slow_source source;
    uint64_t since;                     /* the source has run since this cycle... */
    uint64_t first_count, first_number; /* ...when the count, and its own number, were these */
    uint64_t number, rose_at, rises_at; /* of the last edge looked up, and the next */
};

/* The wide fields are counts of the 32 kHz clock. */
struct chip_sleep_timer {
    uint64_t zero_count;
    uint64_t loaded;
    uint64_t matches;
    uint64_t captures; /* or CHIP_NEVER */
    uint64_t rearmed;
    uint32_t compare;
    uint32_t latch;
};

struct chip_watchdog {
    uint64_t expires;   /* a count of the 32 kHz clock */
    uint64_t key_until; /* the second key must come before this cycle */
};

/* Counts from 0 to period - 1. From beyond the period it runs on to its full range, and wraps. */
struct chip_counter {
    uint32_t count;
    uint32_t period;
    uint32_t range;
};

struct chip_timer2 {
    uint64_t counted_to; /* in the future during a delta */
    uint64_t switches; /* the 32 kHz count that a synchronous start or stop awaits, or CHIP_NEVER */
    uint64_t starts_at;  /* the cycle at which a synchronous start is complete, or CHIP_NEVER */
    uint8_t pulses;      /* yet to be passed on to DMA and the strobe processor */
    uint64_t stopped_at; /* the 32 kHz count at the last synchronous stop, or CHIP_NEVER */
    bool running;
    uint32_t values[2][5]; /* timer, overflow counter; each by T2MSEL */
    uint32_t latched[2];
};

enum {
    TIMER1,
    TIMER3,
    TIMER4,
    CHIP_TIMERS
};

struct chip_timer_channel {
    uint8_t control;
    uint8_t low_byte; /* written, and awaiting the high one */
    uint16_t value;   /* compared with, or captured */
    uint16_t written;
    bool waiting; /* `written` takes effect at the next count of 0 */
    bool high;
};

struct chip_timer {
    uint16_t count;
    bool falling;
    struct chip_timer_channel channel[5];
};

struct chip_timers {
    uint64_t counted_to;
    struct chip_timer timer[CHIP_TIMERS];
};

enum chip_radio_state {
    RADIO_IDLE,
    RADIO_RX_CALIBRATION,
    RADIO_SEARCH,
    RADIO_RX,
    RADIO_RX_REJECTED,
    RADIO_RX_PAUSE,
    RADIO_RX_OVERFLOW,
    RADIO_ACK_DELAY,
    RADIO_TX_CALIBRATION,
    RADIO_TX_PREAMBLE,
    RADIO_TX,
    RADIO_TX_FINAL,
    RADIO_TX_TO_RX,
};

struct chip_radio {
    enum chip_radio_state state;
    uint64_t entered_at;
    uint64_t rssi_valid_at;
    uint8_t channel; /* as last calibrated */
    bool sfd;
    bool quiet; /* the energy detector's last verdict */
    bool sampled_cca;
    int8_t peak_dbm; /* since the energy scan began */
};

struct chip_csp {
    bool running;
    uint8_t size; /* where the next instruction is stored */
    uint8_t pc;
    uint8_t label;
    uint8_t awaited; /* a pulse of Timer 2 */
    uint8_t overflows_left;
};

struct chip_transmitter {
    uint8_t fifo[CHIP_FIFO_SIZE];
    uint8_t count;
    uint8_t sent;
    uint8_t length;
    uint16_t crc;
    bool needs_flush;
    bool acknowledging; /* sends `ack` in place of the FIFO */
    uint8_t ack[4];
};

enum chip_ack {
    ACK_AUTOMATIC,
    ACK_PLAIN,
    ACK_PENDING,
    ACK_NONE
};

struct chip_receiver {
    uint8_t fifo[CHIP_FIFO_SIZE];
    bool ends_frame[CHIP_FIFO_SIZE];
    uint8_t first;
    uint8_t count;
    uint8_t whole_frames;
    bool frame_waiting;
    bool above_threshold;
    bool overflowed;
    uint8_t frame[CHIP_FIFO_SIZE]; /* the one arriving, as on the air */
    uint8_t arrived;
    bool accepted;
    bool matching;     /* the source address is still to be looked up */
    enum chip_ack ack; /* as strobes have ordered */
    uint64_t sfd_at;
    int8_t dbm;
};

struct chip_uart {
    bool sending;
    bool waiting; /* `buffer` holds a byte */
    uint8_t shifting;
    uint8_t buffer;
};

enum chip_flash_state {
    FLASH_IDLE,
    FLASH_ERASING,
    FLASH_AWAITING,
    FLASH_PROGRAMMING
};

struct chip_flash {
    enum chip_flash_state state;
    uint64_t since;
    uint32_t address;
    uint8_t word[4];
    uint8_t filled;
};

struct chip_dma_channel {
    uint64_t ready_at;
    uint8_t descriptor[8];
    uint16_t done;
    uint16_t length;
};

enum chip_aes_state {
    AES_READY,
    AES_TAKING,
    AES_WORKING,
    AES_GIVING
};

struct chip_aes {
    enum chip_aes_state state;
    uint8_t key[CHIP_AES_SIZE], iv[CHIP_AES_SIZE];
    uint8_t input[CHIP_AES_SIZE], output[CHIP_AES_SIZE];
    uint8_t taken, given;
};

enum chip_peripheral {
    PERIPHERAL_NONE,
    PERIPHERAL_USART0,
    PERIPHERAL_USART1,
    PERIPHERAL_TIMER1,
    PERIPHERAL_TIMER3,
    PERIPHERAL_TIMER4
};

struct chip_pin_use {
    uint8_t peripheral;
    uint8_t line; /* a timer's channel, or a USART's signal */
};

struct chip_pins {
    uint32_t selected; /* for a peripheral */
    struct chip_pin_use uses[CHIP_PINS];
    bool observing; /* some pin shows a signal of the radio */
};

/* Flags that rose at `cycle`, for the read-modify-write that misses them. */
struct chip_rise {
    uint64_t cycle;
    uint16_t address;
    uint8_t bits;
};

struct chip_open_call {
    struct chip_timing *timing;
    uint64_t since; /* moved on by the time spent in handlers */
    uint8_t sp;
    uint8_t depth;
};

/* All that a reset clears. */
struct chip_parts {
    struct chip_cpu cpu;
    struct chip_interrupts interrupts;
    struct chip_clocks clocks;
    struct chip_power power;
    struct chip_slow_clock slow;
    struct chip_sleep_timer sleep_timer;
    struct chip_watchdog watchdog;
    struct chip_timer2 timer2;
    struct chip_timers timers;
    struct chip_radio radio;
    struct chip_transmitter tx;
    struct chip_receiver rx;
    struct chip_csp csp;
    struct chip_uart uart[CHIP_USARTS];
    struct chip_pins pins;
    struct chip_aes aes;
    struct usb_controller usb;
    bool adc_converting;
    bool adc_in_sequence;
    struct chip_flash flash;
    struct chip_dma_channel dma[CHIP_DMA_CHANNELS];
    uint8_t dma_triggered; /* channels that are due a transfer */
    bool dma_moving;
    struct chip_rise rise;
    struct chip_open_call calls[128]; /* each takes two bytes of the chip's stack */
    size_t open_calls;
    uint64_t handler_since[CHIP_PRIORITIES];
};

/* What has been written since each erase, for the guide's limits. */
struct chip_wear {
    uint16_t page_writes[CHIP_FLASH_SIZE / CHIP_PAGE_SIZE];
    uint8_t word_writes[CHIP_FLASH_SIZE / 4];
    uint8_t zeroed_twice[CHIP_FLASH_SIZE];
};

struct chip {
    uint64_t now;
    uint64_t next_due;
    uint64_t due[CHIP_EVENTS];
    bool failed;
    struct chip_usage usage;
    struct chip_timing *timings;
    size_t timing_count;
    struct chip_parts is;

    uint8_t registers[CHIP_REGISTERS]; /* by the address's low ten bits */
    bool plain_read[256];              /* SFRs that are mere storage */
    bool plain_write[256];
    uint8_t ram[CHIP_RAM_SIZE];
    const struct chip_register *map[CHIP_REGISTERS];

    uint32_t pins;                /* levels, by 8 * port + bit */
    uint32_t driven, driven_high; /* from outside */
    bool cts_high;
    struct usb_host *usb_host; /* or NULL */
    struct charge charge;
    uint64_t charged_to;
    struct rng noise;
    struct chip_config config;
    struct chip_wiring wiring;
    struct fault fault;
    uint8_t flash[CHIP_FLASH_SIZE + 2]; /* with room for a last opcode's operands */
    struct chip_wear wear;
};

#endif
