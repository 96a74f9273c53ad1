#include "daemon/analysis/annex.h"

#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define BATCH_ROUNDS 128
#define BATCHES 4

struct offer {
    bool restart, scored;
    struct stored_round round;
};

/* One that is not full is the last. */
struct batch {
    size_t count;
    struct offer offers[BATCH_ROUNDS];
};

struct annex {
    struct scorer *scorers[METHOD_COUNT];
    size_t count;
    uv_thread_t thread;
    uv_sem_t filled, emptied;
    size_t filling;
    struct batch batches[BATCHES];
};

static void serve(void *context)
{
    struct annex *annex = context;
    size_t count = BATCH_ROUNDS;

    for (size_t turn = 0; count == BATCH_ROUNDS; turn++) {
        const struct batch *batch = &annex->batches[turn % BATCHES];

        uv_sem_wait(&annex->filled);
        count = batch->count;
        for (size_t i = 0; i < annex->count; i++)
            for (const struct offer *offer = batch->offers; offer < batch->offers + count; offer++)
                scorer_take(annex->scorers[i], &offer->round, offer->restart, offer->scored);
        uv_sem_post(&annex->emptied);
    }
}

static void destroy(struct annex *annex)
{
    uv_sem_destroy(&annex->filled);
    uv_sem_destroy(&annex->emptied);
    free(annex);
}

struct annex *annex_create(struct scorer *const *scorers, size_t count)
{
    struct annex *annex = must_allocate(1, sizeof *annex);

    for (; annex->count < count; annex->count++)
        annex->scorers[annex->count] = scorers[annex->count];
    uv_sem_init(&annex->filled, 0);
    uv_sem_init(&annex->emptied, BATCHES - 1);
    if (uv_thread_create(&annex->thread, serve, annex) == 0)
        return annex;
    destroy(annex);
    return NULL;
}

void annex_offer(struct annex *annex, const struct stored_round *round, bool restart, bool scored)
{
    struct batch *batch = &annex->batches[annex->filling];
    struct offer *offer = &batch->offers[batch->count++];

    offer->restart = restart;
    offer->scored = scored;
    memcpy(&offer->round, round,
           offsetof(struct stored_round, pairs) + round->count * sizeof *round->pairs);
    if (batch->count < BATCH_ROUNDS)
        return;
    uv_sem_post(&annex->filled);
    uv_sem_wait(&annex->emptied);
    annex->filling = (annex->filling + 1) % BATCHES;
    annex->batches[annex->filling].count = 0;
}

void annex_finish(struct annex *annex)
{
    uv_sem_post(&annex->filled);
    uv_thread_join(&annex->thread);
    destroy(annex);
}
