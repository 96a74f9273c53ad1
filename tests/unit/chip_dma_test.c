/* The emulated AES coprocessor and second USART, and DMA by each kind of trigger. */
#include <nettle/aes.h>
#include <nettle/cbc.h>
#include <nettle/cfb.h>
#include <nettle/ctr.h>
#include <nettle/nettle-meta.h>
#include <string.h>

#include "tests/support/chip_fixture.h"

#define DESCRIPTORS 0x100
#define FROM 0x200
#define TO 0x300
#define MIRROR(sfr) (0x7000 + (sfr))
#define BLOCK 16
#define WORK 64

enum {
    CBC = 0x00,
    CFB = 0x10,
    OFB = 0x20,
    CTR = 0x30,
    ECB = 0x40,
    CBC_MAC = 0x50,
    ENCRYPT = 0x01,
    DECRYPT = 0x03,
    LOAD_KEY = 0x05,
    LOAD_IV = 0x07,
    READY = 0x08
};

static const uint8_t KEY[BLOCK] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const uint8_t IV[BLOCK] = {1, [14] = 0x01, 0xFF};
static const uint8_t TEXT[2 * BLOCK] = "two blocks for the coprocessor.";

/* Arms a channel, 1 to 4. RAM addresses step, and registers do not. */
static void arm(int channel, uint16_t from, uint16_t to, uint16_t length, uint8_t mode)
{
    const uint16_t words[] = {from, to, length,
                              (uint16_t)(mode << 8 | (from < 0x2000) << 6 | (to < 0x2000) << 4)};

    for (int i = 0; i < 8; i++)
        fixture_put((uint16_t)(DESCRIPTORS + 8 * (channel - 1) + i),
                    (uint8_t)(words[i / 2] >> (i % 2 ? 0 : 8)));
    fixture_put_wide(DMA1CFGL, DESCRIPTORS, 2);
    fixture_put(DMAARM, (uint8_t)(1 << channel));
    fixture_run(9);
}

static void feed(uint8_t command, const uint8_t *block)
{
    fixture_put(ENCCS, command);
    for (int i = 0; i < BLOCK; i++)
        fixture_put(ENCDI, block[i]);
    fixture_run(WORK);
}

static void expect_output(const uint8_t *block, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        assert_false(fixture_get(ENCCS) & READY);
        assert_int_equal(fixture_get(ENCDO), block[i]);
    }
    assert_true(fixture_get(ENCCS) & READY);
}

static void the_vector_of_fips_197(void **state)
{
    (void)state;
    feed(ECB | LOAD_KEY, KEY);
    fixture_put(S0CON, 0);
    feed(ECB | ENCRYPT,
         (const uint8_t *)"\x00\x11\x22\x33\x44\x55\x66\x77\x88\x99\xAA\xBB\xCC\xDD\xEE\xFF");
    expect_output(
        (const uint8_t *)"\x69\xC4\xE0\xD8\x6A\x7B\x04\x30\xD8\xCD\xB7\x80\x70\xB4\xC5\x5A", BLOCK);
    assert_int_equal(fixture_get(S0CON), 3);

    fixture_put(ENCCS, ECB | ENCRYPT);
    for (int i = 0; i < BLOCK; i++)
        fixture_put(ENCDI, 0);
    fixture_run(WORK - 1);
    fixture_get(ENCDO);
    fixture_expect_stop("has no output");
}

static void reference(uint8_t mode, uint8_t *out)
{
    nettle_cipher_func *cipher = nettle_aes128.encrypt;
    struct aes128_ctx key;
    uint8_t iv[BLOCK];

    aes128_set_encrypt_key(&key, KEY);
    memcpy(iv, IV, BLOCK);
    if (mode == CBC)
        cbc_encrypt(&key, cipher, BLOCK, iv, sizeof TEXT, out, TEXT);
    else if (mode == CFB)
        cfb_encrypt(&key, cipher, BLOCK, iv, sizeof TEXT, out, TEXT);
    else if (mode == CTR)
        ctr_crypt(&key, cipher, BLOCK, iv, sizeof TEXT, out, TEXT);
    else
        cipher(&key, sizeof TEXT, out, TEXT);
    for (size_t i = 0; mode == OFB && i < sizeof TEXT; i++) {
        if (i % BLOCK == 0)
            cipher(&key, BLOCK, iv, iv);
        out[i] = TEXT[i] ^ iv[i % BLOCK];
    }
}

static void through_dma(uint8_t command, const uint8_t *in, const uint8_t *out)
{
    feed((command & 0x70) | LOAD_IV, IV);
    memcpy(fixture.chip->ram + FROM, in, sizeof TEXT);
    arm(1, FROM, MIRROR(ENCDI), sizeof TEXT, 29);
    arm(2, MIRROR(ENCDO), TO, sizeof TEXT, 30);
    for (int block = 0; block < 2; block++) {
        fixture_put(ENCCS, command);
        fixture_run(4 * WORK);
    }
    assert_int_equal(fixture_get(DMAARM), 0);
    assert_memory_equal(fixture.chip->ram + TO, out, sizeof TEXT);
}

static void every_mode_both_ways(void **state)
{
    uint8_t encrypted[sizeof TEXT];

    (void)state;
    feed(LOAD_KEY, KEY);
    for (uint8_t mode = CBC; mode <= (uint8_t)ECB; mode += 0x10) {
        reference(mode, encrypted);
        through_dma(mode | ENCRYPT, TEXT, encrypted);
        through_dma(mode | DECRYPT, encrypted, TEXT);
    }

    reference(CBC, encrypted);
    feed(CBC_MAC | LOAD_IV, IV);
    feed(CBC_MAC | ENCRYPT, TEXT);
    feed(CBC | ENCRYPT, TEXT + BLOCK);
    expect_output(encrypted + BLOCK, BLOCK);
}

static void usart1_sends_and_receives_by_dma(void **state)
{
    (void)state;
    fixture_create(BYTES(IDLE_FOREVER), (struct chip_config){.usart = 1});
    fixture_put(PERCFG, 0x02);
    fixture_put(P1SEL, 0xC0);
    fixture_put(U1BAUD, 216);
    fixture_put(U1GCR, 11);
    fixture_put(U1CSR, 0xC0);
    fixture_run(US);
    memcpy(fixture.chip->ram + FROM, TEXT, sizeof TEXT);
    arm(1, FROM, MIRROR(U1DBUF), sizeof TEXT, 17);
    arm(2, MIRROR(U1DBUF), TO, 2, 0x80 | 16); /* words, with U1BAUD as TI's mark of a new byte */
    fixture_put(DMAREQ, 0x02);
    fixture_run(6000 * US);
    assert_int_equal(fixture.serial_size, sizeof TEXT);
    assert_memory_equal(fixture.serial, TEXT, sizeof TEXT);
    chip_uart_rx(fixture.chip, 'a');
    chip_uart_rx(fixture.chip, 'b');
    assert_memory_equal(fixture.chip->ram + TO, ((uint8_t[]){'a', 216, 'b', 216}), 4);
}

static void an_spi_master_finds_no_slave(void **state)
{
    (void)state;
    fixture_put(U0GCR, 17);
    fixture_put(U0DBUF, 0x55);
    fixture_run(63);
    assert_int_equal(fixture_get(U0CSR), 0x01);
    fixture_run(1);
    assert_int_equal(fixture_get(U0CSR), 0x06);
    assert_int_equal(fixture_get(U0DBUF), 0xFF);
    assert_int_equal(fixture.serial_size, 0);
}

static void timers_and_pins_trigger_at_their_moment(void **state)
{
    (void)state;
    fixture_put(T2MSEL, 3);
    fixture_put_wide(T2M0, 150, 2);
    fixture_put(T2EVTCFG, 0x17);
    fixture_put_wide(T1CC1L, 120, 2);
    fixture_put(T1CCTL1, 0x0C);
    fixture_put(P1IEN, 0x01);
    arm(1, MIRROR(T1CNTL), TO, 1, 6);
    arm(2, MIRROR(T1CNTL), TO + 1, 1, 3);
    arm(3, MIRROR(T1CNTL), TO + 2, 1, 13);
    arm(4, MIRROR(T1CNTL), TO + 3, 1, 1);
    fixture_put(T1CTL, 1);
    fixture_put(T2CTRL, 1);
    fixture_run(200);
    chip_pin_drive(fixture.chip, 8, CHIP_HIGH);
    assert_memory_equal(fixture.chip->ram + TO, ((uint8_t[]){150, 120, 200, 200}), 4);
}

static void the_first_byte_can_give_the_length(void **state)
{
    static const uint8_t moved[] = {[1] = 4, [2] = 3, [3] = 5, [4] = 5};

    (void)state;
    for (int vlen = 1; vlen <= 4; vlen++) {
        memset(fixture.chip->ram + FROM, 3, 8);
        memset(fixture.chip->ram + TO, 0, 8);
        arm(1, FROM, TO, (uint16_t)(vlen << 13 | 5), 0x20);
        fixture_put(DMAREQ, 0x02);
        assert_int_equal(strlen((char *)fixture.chip->ram + TO), moved[vlen]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_vector_of_fips_197),
        FIXTURE_TEST(every_mode_both_ways),
        FIXTURE_TEST(usart1_sends_and_receives_by_dma),
        FIXTURE_TEST(an_spi_master_finds_no_slave),
        FIXTURE_TEST(timers_and_pins_trigger_at_their_moment),
        FIXTURE_TEST(the_first_byte_can_give_the_length),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
