/*
 * All that the firmwares' logic sees of the hardware. common/cc2530 implements it on the chip and
 * sim/motes/native.c on the PC. A `count` is the 32 MHz counter of common/sync/timebase.h.
 */
#ifndef COMMON_HAL_H
#define COMMON_HAL_H

#include "common/wire/anomaly.h"
#include "common/wire/radio.h"

uint32_t hal_count(void);
/* Spins until a count that is at most a few milliseconds away. */
void hal_wait_until(uint32_t count);

/* A frame that passed the address filter and its FCS. */
struct hal_frame {
    uint32_t stamp[2]; /* the count at its SFD, by enum stamps */
    bool stamped;      /* false if those might be another frame's */
    int8_t signal_dbm;
    uint8_t size;
    uint8_t bytes[RADIO_FRAME_MAX];
};

/* Listens on the board's channel and PAN, for its id and for broadcasts. */
void hal_radio_open(const struct board XDATA *board);
/*
 * Turns the receiver on, which takes 192 us, or off once any frame whose SFD has passed is over. A
 * send while it is off turns it on for the 320 us that it takes to judge the channel.
 */
void hal_radio_listen(bool on);
/* The oldest frame not yet released, or NULL. The caller may change it. */
struct hal_frame XDATA *hal_radio_peek(void);
void hal_radio_release(void);

#define HAL_NO_STAMP 0xFF

/*
 * Starts to send a copy of the frame, or is false if the channel is busy. With an enum stamps, the
 * four bytes at RADIO_STAMP_AT are replaced in flight by the count at the SFD, which it waits for.
 */
bool hal_radio_send(const void XDATA *frame, uint8_t size, uint8_t stamps);

/*
 * The same in steps, for a frame of `size` bytes whose end depends on its stamp. Each byte after
 * the head must be appended before its time on the air.
 */
bool hal_radio_begin(const void XDATA *head, uint8_t head_size, uint8_t size, uint8_t stamps);
void hal_radio_append(const void XDATA *bytes, uint8_t size);
/* Waits for that frame's SFD. If its count is in doubt, this gives the frame up and is false. */
bool hal_radio_await_stamp(uint32_t XDATA *stamp, uint8_t stamps);

/* The capture at the SFD of the last frame sent, which it waits for. */
uint32_t hal_radio_sent_at(void);

/* Counters by enum anomaly, which stop at their largest. Taking one clears it. */
void hal_anomaly_note(uint8_t kind);
uint16_t hal_anomaly_take(uint8_t kind);

void hal_serial_open(const struct board XDATA *board);
/* The bytes must stay as they are until hal_serial_busy() is false. */
void hal_serial_send(const uint8_t XDATA *bytes, uint16_t size);
bool hal_serial_busy(void);
/* The next byte received, or -1. */
int16_t hal_serial_read(void);

/* Two pairs of flash pages, at these offsets. A write only clears bits, in aligned words of four.
 */
#define HAL_FLASH_PAGE 2048U
#define HAL_FLASH_SETTINGS 0
#define HAL_FLASH_LINK_CLOCK (2 * HAL_FLASH_PAGE)
#define HAL_FLASH_SIZE (4 * HAL_FLASH_PAGE)
void hal_flash_read(uint16_t offset, void XDATA *to, uint8_t size);
void hal_flash_write(uint16_t offset, const void XDATA *from, uint8_t size);
void hal_flash_erase(uint8_t page);

/* AES-128 under the key that the board was flashed with. Deep sleep unloads it. */
#define HAL_AES_BLOCK 16
bool hal_aes_has_key(void);
void hal_aes_load_key(void);
void hal_aes_encrypt(const uint8_t XDATA *in, uint8_t XDATA *out); /* which may be one block */

/* Makes a pin an output at this level; PIN_NONE does nothing. */
void hal_pin_set(uint8_t pin, bool high);

/* Bytes of the receiver's noise, which must be on. Slow, but with no short state behind them. */
void hal_radio_noise(uint8_t XDATA *bytes, uint8_t size);
uint16_t hal_random(void);
int16_t hal_temperature_cc(void);      /* hundredths of a degree Celsius */
void hal_ieee(uint8_t XDATA *address); /* eight bytes, least significant first */

#endif
