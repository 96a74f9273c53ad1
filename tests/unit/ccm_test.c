/* Our CCM* against nettle's, at every size that a frame can have. The self-test has the vectors. */
#include <nettle/ccm.h>

#include "common/host/rng.h"
#include "common/security/ccm.h"
#include "sim/motes/native_aes.h"
#include "tests/support/test.h"

static void fill(struct rng *rng, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)rng_next(rng);
}

static void compare(struct rng *rng, uint8_t open_size, uint8_t secret_size)
{
    static uint8_t key[KEY_SIZE];
    uint8_t open[RADIO_FRAME_MAX], secret[RADIO_FRAME_MAX];
    uint8_t ours[RADIO_FRAME_MAX + TAG_SIZE], theirs[RADIO_FRAME_MAX + TAG_SIZE];
    struct ccm_message message = {{0}, open, open_size, secret, secret_size};
    struct ccm_aes128_ctx nettle;

    fill(rng, key, sizeof key);
    fill(rng, message.block, sizeof message.block);
    fill(rng, open, open_size);
    fill(rng, secret, secret_size);
    ccm_aes128_set_key(&nettle, key);
    ccm_aes128_encrypt_message(&nettle, NONCE_SIZE, message.block + CCM_NONCE_AT, open_size, open,
                               TAG_SIZE, (size_t)secret_size + TAG_SIZE, theirs, secret);

    native_aes_flash_key(key);
    hal_aes_load_key();
    memcpy(ours, secret, secret_size);
    ccm_crypt(&message, ours);
    ccm_tag(&message, ours + secret_size);
    assert_memory_equal(ours, theirs, (size_t)secret_size + TAG_SIZE);
}

static void agrees_with_nettle(void **state)
{
    struct rng rng = rng_seeded(1, 0);

    (void)state;
    for (int open_size = 1; open_size <= RADIO_FRAME_MAX; open_size++)
        for (int secret_size = 0; open_size + secret_size <= RADIO_FRAME_MAX; secret_size++)
            compare(&rng, (uint8_t)open_size, (uint8_t)secret_size);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_nettle)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
