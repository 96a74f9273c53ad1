/*
 * What `motesync selftest` and its image say to each other, in frames of the serial protocol. The
 * board only measures, and the PC judges. Both come from one release, so this may change freely.
 */
#ifndef COMMON_WIRE_SELFTEST_H
#define COMMON_WIRE_SELFTEST_H

#include "common/wire/serial.h"

#define SELFTEST_VERSION 1

/* An answer repeats its request's `sequence`, and has SELFTEST_VERSION as its `run`. */
#define SERIAL_MEASURE 0x60  /* a struct measure_request */
#define SERIAL_MEASURED 0x61 /* a union measured */

/* Each takes less than a second, but for those with the watch crystal. Times are in counts of 31.25
 * ns. */
enum measurement {
    MEASURE_IDENTITY,
    MEASURE_SENT_CAPTURES,     /* of `argument` frames, up to 255 */
    MEASURE_RECEIVED_CAPTURES, /* likewise */
    MEASURE_APPEND,            /* `argument` us before the bytes are due; negative is late */
    MEASURE_SEND_IF_CLEAR,
    MEASURE_TIMER_SPAN, /* across the wrap if `argument` is 1 */
    MEASURE_TIMER_READS,
    MEASURE_EXCHANGES,
    MEASURE_REJECTED, /* frames for another PAN of `argument` bytes; up to 6, they are runts */
    MEASURE_MISREADS,
    MEASURE_OVERFLOW,
    MEASURE_NOISE,
    MEASURE_REFUSALS,
    MEASURE_CYCLES,
    MEASURE_FLASH,
    MEASURE_RANDOM_BITS,
    MEASURE_TEMPERATURE,
    MEASURE_CIPHER, /* on the enum ccm_vector in `argument` */
    MEASURE_WATCH_CRYSTAL,
    MEASURE_SLEEPS,
    MEASUREMENT_COUNT
};

struct PACKED measure_request {
    uint8_t measurement;
    int16_t argument;
};

struct PACKED measured_identity {
    uint8_t ieee[8];
    uint8_t partner_ieee[8];
    uint8_t partner_answers;
    int8_t partner_dbm;
    uint8_t chip_id;
    uint8_t revision;
    uint8_t flash_code; /* 1 for 32 KB, to 4 for 256 KB */
    uint8_t channel;
};

enum low_byte {
    LOW_BYTE_00,
    LOW_BYTE_FF,
    LOW_BYTE_OTHER,
    LOW_BYTE_KINDS
};

/* A lag is the live count, read just after the SFD, less the capture. A right one is 0 to 255. */
struct PACKED measured_captures {
    uint16_t frames[LOW_BYTE_KINDS];
    uint16_t wrong[LOW_BYTE_KINDS];
    uint16_t changed; /* between the SFD and the frame's end */
    uint8_t least_lag;
    uint8_t most_lag;
};

struct PACKED measured_append {
    uint8_t underflowed;
    uint8_t echoed; /* the partner got a frame */
    uint8_t intact; /* with the bytes that were appended */
};

enum channel_case {
    CASE_CLEAR, /* the threshold is at its highest */
    CASE_ENERGY,
    CASE_FRAME, /* at its highest, while a frame arrives */
    CASE_COUNT
};

struct PACKED measured_send_if_clear {
    uint8_t tried[CASE_COUNT];
    uint8_t sampled[CASE_COUNT];
    uint8_t sent[CASE_COUNT];
    uint16_t to_sfd; /* from the strobe, if the clear case sent */
};

struct PACKED measured_timer_span {
    uint16_t timer1;
    int32_t timer2;
    uint8_t alarmed; /* by a compare near the span's end */
};

struct PACKED measured_timer_reads {
    uint16_t reads;
    uint16_t wrong;   /* as the driver reads */
    uint16_t erratum; /* wrong without its second look at 0xFF */
};

#define EXCHANGES_MAX 6

struct PACKED exchange {
    uint32_t sent, partner_received, partner_sent, received;
};

struct PACKED measured_exchanges {
    uint8_t count;
    struct exchange exchanges[EXCHANGES_MAX];
};

/* So many tries, of which so many went wrong. */
struct PACKED measured_tally {
    uint16_t tries;
    uint16_t faults;
};

struct PACKED measured_overflow {
    uint8_t frames;   /* that began to arrive; the third does not fit */
    uint8_t flagged;  /* RXOVERF, and FIFOP without FIFO */
    uint8_t readable; /* the first frame was whole */
    uint8_t resumed;
};

/* In the RSSI register's units, which are dBm at the chip plus 73. */
struct PACKED measured_noise {
    uint16_t samples;
    int32_t sum;
    int8_t most;
    int8_t threshold;
};

struct PACKED measured_cycles {
    uint32_t by_table;
    uint32_t taken;
};

struct PACKED measured_flash {
    uint32_t erase;
    uint32_t longest_write; /* of 64 bytes */
    uint16_t wrong_bytes;
    uint8_t sent; /* by the partner, during the writes */
    uint8_t heard;
    uint8_t resumed; /* after an erase amid frames */
};

struct PACKED measured_random_bits {
    uint16_t bits;
    uint16_t ones;
    uint16_t changes;
};

struct PACKED measured_temperature {
    int16_t mean_cc, least_cc, most_cc;
};

enum ccm_vector {
    VECTOR_RFC_3610_PACKET_1,
    VECTOR_802_15_4_C_2_1,
    VECTOR_802_15_4_C_2_3,
    CCM_VECTOR_COUNT
};

struct PACKED measured_cipher {
    uint8_t block[16];      /* FIPS-197's example C.1, enciphered */
    uint8_t sealed[31];     /* the vector's encrypted part, and its tag */
    uint32_t longest_frame; /* the time to sign and encrypt one */
};

struct PACKED measured_watch_crystal {
    uint16_t edges; /* 0 if it is not running */
    uint32_t span;
};

#define MEASURED_SLEEPS 128

/* `off` is what the count gained on the edges over one sleep, in sixteenths of a count. */
struct PACKED measured_sleeps {
    uint8_t over_usb; /* and so not tried */
    uint8_t sleeps;
    uint16_t most_waking_edges;
    int32_t off_sum;
    uint32_t off_squares;
};

/* It starts zeroed, and stays so where the partner did not answer. */
union PACKED measured {
    struct measured_identity identity;
    struct measured_captures captures;
    struct measured_append append;
    struct measured_send_if_clear send_if_clear;
    struct measured_timer_span timer_span;
    struct measured_timer_reads timer_reads;
    struct measured_exchanges exchanges;
    struct measured_tally tally;
    struct measured_overflow overflow;
    struct measured_noise noise;
    struct measured_cycles cycles;
    struct measured_flash flash;
    struct measured_random_bits random_bits;
    struct measured_temperature temperature;
    struct measured_cipher cipher;
    struct measured_watch_crystal watch_crystal;
    struct measured_sleeps sleeps;
};

_Static_assert(sizeof(union measured) <= SERIAL_BODY_MAX, "an answer must fit a frame");

#endif
