#include "daemon/ingest/pacing.h"
#include "tests/support/test.h"

#define START_MS 50000
#define RESEND_MS 1000 /* the sink's */

/* Plays nodes that upload in turn after each probe. Returns the commits from 10 s to 100 s. */
static int play(int nodes, int slot_ms, int speed, uint64_t *longest_ms, size_t *most)
{
    struct pacing pacing = {0};
    uint64_t oldest_ms = 0;
    int commits = 0;

    *longest_ms = *most = 0;
    for (int sink_ms = 0; sink_ms < 100000; sink_ms++) {
        const uint64_t now_ms = START_MS + (uint64_t)(sink_ms / speed);
        const int turn_ms = sink_ms % 10000 - 1001;
        const bool upload = turn_ms >= 0 && turn_ms < nodes * slot_ms && turn_ms % slot_ms == 0;
        const struct serial_header header = {.type = upload ? SERIAL_UPLOAD : SERIAL_STATUS,
                                             .now = {7, 3600 + (uint32_t)sink_ms / 1000}};

        if (upload && !pacing.uploads)
            oldest_ms = now_ms;
        if (upload || sink_ms % (1000 * SERIAL_STATUS_S) == 0)
            pacing_note(&pacing, &header, now_ms);
        if (pacing_due_ms(&pacing) > now_ms)
            continue;
        if (pacing.uploads && now_ms - oldest_ms > *longest_ms && sink_ms > 10000)
            *longest_ms = now_ms - oldest_ms;
        if (pacing.uploads > *most)
            *most = pacing.uploads;
        pacing_note_commit(&pacing);
        commits += sink_ms > 10000;
    }
    return commits;
}

static void commits_are_few_and_yet_ahead_of_the_sink_s_resending(void **state)
{
    uint64_t longest_ms;
    size_t most;

    (void)state;
    assert_in_range(play(26, 100, 1, &longest_ms, &most), 27, 36);
    assert_in_range(longest_ms, 500, RESEND_MS - 100);
    play(250, 24, 1, &longest_ms, &most);
    assert_in_range(most, 16, 24);
    assert_in_range(play(0, 100, 1, &longest_ms, &most), 8, 10);
}

static void a_sink_that_outruns_the_clock_is_answered_at_once(void **state)
{
    uint64_t longest_ms;
    size_t most;

    (void)state;
    play(26, 100, 10, &longest_ms, &most);
    assert_in_range(longest_ms, 1, 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(commits_are_few_and_yet_ahead_of_the_sink_s_resending),
        cmocka_unit_test(a_sink_that_outruns_the_clock_is_answered_at_once),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
