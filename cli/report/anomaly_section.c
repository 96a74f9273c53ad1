#include "cli/report/anomaly_section.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "cli/results/anomalies.h"

static int64_t total_of(const struct run_summary *summary, enum anomaly kind)
{
    int64_t total = 0;

    for (size_t i = 0; i < summary->anomaly_count; i++)
        total += summary->anomalies[i].counts[kind];
    return total;
}

size_t anomaly_section_warn(struct page *page, const struct run_summary *summary)
{
    const int64_t bad_mic = total_of(summary, ANOMALY_BAD_MIC);
    const int64_t replayed = total_of(summary, ANOMALY_REPLAYED);
    const int64_t chip_faults =
        total_of(summary, ANOMALY_CAPTURE_SLIPS) + total_of(summary, ANOMALY_RUNTS) +
        total_of(summary, ANOMALY_FIFO_FAULTS) + total_of(summary, ANOMALY_UNDERFLOWS);
    const int64_t wild = total_of(summary, ANOMALY_WILD_STAMPS);

    for (size_t i = 0; i < summary->mismatch_count; i++) {
        char *text = anomalies_mismatch_text(&summary->mismatches[i]);

        page_warning(page, "%c%s.", toupper((uint8_t)*text), text + 1);
        free(text);
    }
    if (bad_mic || replayed)
        page_warning(page,
                     "Boards refused %" PRId64 " frames that lacked the right tag, and %" PRId64
                     " that were old or repeated.",
                     bad_mic, replayed);
    if (wild)
        page_warning(page, "%" PRId64 " stamps were too far off to believe, and were left out.",
                     wild);
    if (chip_faults)
        page_warning(page,
                     "The radios misbehaved %" PRId64 " times. motesync selftest can tell more.",
                     chip_faults);
    return summary->mismatch_count + (bad_mic || replayed) + (wild > 0) + (chip_faults > 0);
}

void anomaly_section_write(struct page *page, const struct run_summary *summary)
{
    const char *headings[ANOMALY_COUNT + 2] = {"node", "refused sends, %"};

    page_heading(page, "Anomalies in run %" PRId64, summary->run.id);
    if (!summary->anomaly_count) {
        page_paragraph(page, "No board counted any.");
        return;
    }
    page_paragraph(page, "What the boards counted in the whole run. Node 0 is the sink.");
    for (int kind = ANOMALY_WILD_STAMPS; kind < ANOMALY_COUNT; kind++)
        headings[kind] = ANOMALY_NAMES[kind];
    page_table(page, headings);
    for (size_t i = 0; i < summary->anomaly_count; i++) {
        const struct anomaly_totals *totals = &summary->anomalies[i];

        page_cell(page, "%u", totals->node);
        page_cell_figure(page, 100 * anomalies_refused_share(totals));
        for (int kind = ANOMALY_WILD_STAMPS; kind < ANOMALY_COUNT; kind++)
            page_cell(page, "%" PRId64, totals->counts[kind]);
    }
}
