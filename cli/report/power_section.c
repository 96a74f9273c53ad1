#include "cli/report/power_section.h"

#include "cli/results/power.h"

#include <inttypes.h>
#include <math.h>

#define SHOWN_CAUSES CHARGE_ADC /* it and the flash are shown together, and not plotted */

static const char *const CAUSE_NAMES[SHOWN_CAUSES] = {"asleep", "waking",    "computing",
                                                      "idle",   "listening", "sending"};

static double total_ua(const struct node_power *power)
{
    return isnan(power->current_ua) ? power->estimated_ua : power->current_ua;
}

static void put_row(struct page *page, const struct node_power *power)
{
    page_cell(page, "%u", power->node);
    if (power->obstacle)
        page_cell(page, "%s (deep: %s)", power->sleep, power->obstacle);
    else
        page_cell(page, "%s", power->sleep ? power->sleep : "-");
    page_cell_figure(page, total_ua(power));
    for (int cause = 0; cause < SHOWN_CAUSES; cause++)
        page_cell_figure(page, power->cause_ua[cause]);
    page_cell_figure(page, power->cause_ua[CHARGE_ADC] + power->cause_ua[CHARGE_FLASH]);
    page_cell_figure(page, power->supply_v);
    page_cell_figure(page, power->days_left);
}

static void put_plot(struct page *page, const struct run_summary *summary)
{
    char name[64];

    snprintf(name, sizeof name, "run%" PRId64 "-current", summary->run.id);
    struct plot *plot = plot_create(name, "Where the charge goes", "node", "mean current (µA)");
    plot->x.whole = true;
    plot->y.from_zero = true;
    for (size_t cause = 0; cause < SHOWN_CAUSES; cause++) {
        struct plot_series *series =
            plot_add_series(plot, CAUSE_NAMES[cause], series_style_spare(cause), PLOT_POINTS);

        for (size_t i = 0; i < summary->power_count; i++)
            plot_add_point(series, summary->powers[i].node, summary->powers[i].cause_ua[cause]);
    }
    page_plot(page, plot, summary->run.simulated);
}

void power_section_put(struct page *page, const struct run_summary *summary, const char *label)
{
    if (!summary->power_count)
        return;
    page_heading(page, "Current, %s", label);
    page_paragraph(
        page,
        "%s Days left are for two alkaline AA cells of %.0f mAh, by their voltage, "
        "with nothing else on the board and no self-discharge.",
        summary->run.simulated
            ? "Simulated: each chip's states were counted, at the data sheet's currents."
            : "An estimate, from the times that each node reports and the data sheet's currents.",
        POWER_CAPACITY_MAH);
    page_table(page,
               (const char *[]){"node", "sleep", "current (µA)", CAUSE_NAMES[0], CAUSE_NAMES[1],
                                CAUSE_NAMES[2], CAUSE_NAMES[3], CAUSE_NAMES[4], CAUSE_NAMES[5],
                                "ADC and flash", "supply (V)", "days left", NULL});
    for (size_t i = 0; i < summary->power_count; i++)
        put_row(page, &summary->powers[i]);
    if (summary->run.settings.value[SETTING_SLEEP] != SLEEP_OFF)
        put_plot(page, summary);
}
