/* The measurements of common/wire/selftest.h. Each fills in its part of `measured`. */
#ifndef NODE_FIRMWARE_SELFTEST_MEASURE_H
#define NODE_FIRMWARE_SELFTEST_MEASURE_H

#include "common/cc2530/timer.h"
#include "common/wire/selftest.h"

#define US(us) ((uint32_t)(us)*32)

extern XDATA union measured measured;
extern const struct board XDATA *XDATA measuring_board;

/* captures.c */
void measure_sent_captures(int16_t frames);
void measure_received_captures(int16_t frames);

/* sending.c */
void measure_append(int16_t margin_us);
void measure_send_if_clear(int16_t unused);
void measure_exchanges(int16_t unused);
void measure_refusals(int16_t unused);

/* receiving.c */
void measure_rejected(int16_t size);
void measure_misreads(int16_t unused);
void measure_overflow(int16_t unused);
void measure_noise(int16_t unused);
void measure_random_bits(int16_t unused);

/* clocks.c */
void measure_timer_span(int16_t across_wrap);
void measure_timer_reads(int16_t unused);
void measure_cycles(int16_t unused);
void measure_watch_crystal(int16_t unused);
/* Selects it, and gives it time to start. */
void start_watch_crystal(void);

/* sleeping.c */
void measure_sleeps(int16_t unused);

/* cipher.c */
void measure_cipher(int16_t vector);

/* parts.c */
void measure_identity(int16_t unused);
void measure_flash(int16_t unused);
void measure_temperature(int16_t unused);

#endif
