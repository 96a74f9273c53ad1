#include "cli/output/duration.h"
#include "cli/plot/gnuplot.h"
#include "cli/plot/scale.h"
#include "cli/plot/time_series.h"
#include "cli/report/delays.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#define MONTH_S (30 * 86400)

static struct plot *one_series(void)
{
    struct plot *plot = plot_create("test", "title", "x (s)", "y (s)");

    plot_add_series(plot, "label", series_style_spare(0), PLOT_LINE);
    return plot;
}

static void a_trend_keeps_its_peaks_and_its_gaps(void **state)
{
    struct time_series time_series = time_series_begin(0, 0, 100);
    struct plot *plot = one_series();
    const struct plot_series *series = plot->series[0];
    struct plot_point highest = {0}, lowest = {0};
    size_t breaks = 0;

    for (int time_s = 0; time_s < MONTH_S; time_s += 10)
        if (time_s < 10 * 86400 || time_s > 15 * 86400)
            time_series_add(&time_series, time_s, 1);
    time_series_add(&time_series, 20 * 86400, 909);
    time_series_add(&time_series, 86400, -5);
    time_series_add(&time_series, 0, NAN);
    time_series_plot(&time_series, plot->series[0], time_series_time_unit(MONTH_S), 0);

    assert_in_range(series->count, 40, 102);
    for (const struct plot_point *at = series->points; at < series->points + series->count; at++) {
        highest = at->high > highest.high ? *at : highest;
        lowest = at->low < lowest.low ? *at : lowest;
        breaks += isnan(at->y) && at + 1 < series->points + series->count;
    }
    assert_true(highest.high == 909 && fabs(highest.x - 20) < 0.5);
    assert_true(lowest.low == -5 && fabs(lowest.x - 1) < 0.5);
    assert_int_equal(breaks, 1);
    assert_float_equal(time_series_mean(&time_series), 1.004, 0.001);
    time_series_free(&time_series);
    plot_destroy(plot);
    (void)state;
}

static void a_histogram_of_a_sample_has_the_density_of_the_whole(void **state)
{
    struct distribution_pool *pool = must_allocate(1, sizeof *pool);
    struct plot *plot = one_series();
    const struct plot_series *series = plot->series[0];
    struct rng rng = rng_seeded(1, 0);
    double area = 0, peak = 0;

    /* The last tenth are far out, and must neither widen the bins nor be forgotten. */
    for (int i = 0; i < 500000; i++)
        distribution_add(pool, i < 450000 ? 3.3 + 0.07 * rng_gaussian(&rng) : 900);
    distribution_plot_density(pool, plot->series[0], 0);
    for (size_t i = 1; i < series->count; i++) {
        area += series->points[i].y * (series->points[i].x - series->points[i - 1].x);
        peak = fmax(peak, series->points[i].y);
    }
    assert_float_equal(area, 0.9, 0.01);
    assert_float_equal(peak, (0.9 / (0.07 * sqrt(2 * M_PI))), 0.3);
    free(pool);
    plot_destroy(plot);
    (void)state;
}

static void a_tail_reaches_the_one_greatest_value(void **state)
{
    struct stats stats = {0};
    struct plot *plot = one_series();
    const struct plot_series *series = plot->series[0];

    for (int i = 0; i < 100000; i++)
        stats_add(&stats, i ? 1 : 909);
    const struct distribution_curve curve = distribution_curve_of(&stats);

    distribution_plot_above(&curve, plot->series[0], 200000, 0);
    assert_float_equal(series->points[0].y, 50, 1e-6);
    assert_float_equal(series->points[series->count - 1].x, 909, 0);
    assert_float_equal(series->points[series->count - 1].y, 0.0005, 1e-9);
    stats_free(&stats);
    plot_destroy(plot);
    (void)state;
}

static void an_axis_holds_its_data_with_a_few_ticks(void **state)
{
    static const double RANGES[][2] = {{0, 0},       {5, 5},      {-3, -3},       {0.01, 0.013},
                                       {1e-9, 1e12}, {-909, 0.2}, {22.01, 22.02}, {1, 99}};

    for (size_t i = 0; i < 2 * COUNT_OF(RANGES); i++) {
        const double low = RANGES[i / 2][0], high = RANGES[i / 2][1];
        struct plot *plot = one_series();

        plot->y.log = i % 2 && low > 0;
        plot_add_point(plot->series[0], 0, low);
        plot_add_point(plot->series[0], 1, high);
        const struct scale scale = scale_of(plot, &plot->y);

        assert_true(scale.low <= low + 1e-12 && scale.high >= high - 1e-12);
        assert_true(scale.low < scale.high);
        assert_in_range(scale.count, 2, 9);
        plot_destroy(plot);
    }
    (void)state;
}

static void gnuplot_runs_nothing_in_a_name(void **state)
{
    static const char *const FORMS[] = {"`touch %s`", "\".system('touch %s').\"",
                                        "'.system(\"touch %s\").'", "a\n!touch %s\n#",
                                        "\\\"; system 'touch %s' # @x \xff {/:Bold"};
    const char *witness = scratch_path("witness");
    struct plot *plot = one_series();
    struct fault fault;
    size_t size;

    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        const size_t before = strcspn(FORMS[i], "%");
        char *name = must_format("%.*s%s%s", (int)before, FORMS[i], witness, FORMS[i] + before + 2);

        plot_add_point(plot_add_series(plot, name, series_style_spare(i), PLOT_POINTS), 1,
                       (double)i);
        free(name);
    }
    plot->x.label = "`id` x_1^2 \"µs\"";
    char *png = gnuplot_draw(plot, PLOT_PNG, &size, &fault);
    char *svg = gnuplot_draw(plot, PLOT_SVG, &size, &fault);

    assert_true(png && svg);
    assert_memory_equal(png, "\x89PNG", 4);
    assert_contains(svg, ">`id` x_1^2 \"µs\"<");
    assert_int_equal(access(witness, F_OK), -1);
    free(png);
    free(svg);
    plot_destroy(plot);
    (void)state;
}

static void nothing_else_has_a_methods_colour(void **state)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        const uint32_t rgb = series_style_of_method(method).rgb;

        for (int other = 0; other < method; other++)
            assert_int_not_equal(rgb, series_style_of_method(other).rgb);
        for (size_t spare = 0; spare < SERIES_STYLE_SPARES; spare++)
            assert_int_not_equal(rgb, series_style_spare(spare).rgb);
    }
    (void)state;
}

static void bursts_give_the_jitter_and_the_share_of_late_stamps(void **state)
{
    struct delays_seen *delays = must_allocate(1, sizeof *delays);
    struct rng rng = rng_seeded(2, 0);

    for (int round = 0; round < 4000; round++) {
        struct pair pairs[5];

        for (uint8_t i = 0; i < 5; i++) {
            const int64_t sent_ns = round * INT64_C(30000000000) + i * 6000000;
            const double late_ns = round % 2 && i == round % 5 ? 200000 : 0;
            const double offset_ns = 40e-6 * (double)sent_ns + 70 * rng_gaussian(&rng) + late_ns;

            pairs[i] = (struct pair){{sent_ns, sent_ns + llround(offset_ns)}, i};
        }
        delays_add_burst(delays, pairs, 5, 40000, 1);
    }
    assert_float_equal(delays_late_share(delays), 0.1, 1e-6);
    assert_float_equal(delays->later_us.max, 200, 0.5);
    /* One deviation down is the 15.87th percentile of the nine tenths that are on time. */
    assert_float_equal(distribution_quantile(&delays->signed_us, 0.9 * 0.1587), -0.07, 0.003);
    delays_free(delays);
    free(delays);
    (void)state;
}

static void lone_frames_are_late_only_beyond_their_links_noise(void **state)
{
    static const struct {
        double noise_s, late, least, most;
    } CASES[] = {{70e-9, 0.1368, 0.12, 0.14}, {70e-9, 0, 0, 0}, {20e-6, 0, 0, 0.003}};
    struct rng rng = rng_seeded(3, 0);

    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct delays_seen *delays = must_allocate(1, sizeof *delays);
        struct delays_link link = {0};

        for (int time_s = 0; time_s < 300000; time_s += 30) {
            const bool late = rng_uniform(&rng, 0, 1) < CASES[i].late;

            delays_add_lone(delays, &link, time_s,
                            40e-6 * time_s + CASES[i].noise_s * rng_gaussian(&rng) +
                                (late ? rng_uniform(&rng, 1e-6, 909e-6) : 0),
                            1);
        }
        assert_in_range(1e4 * delays_late_share(delays), 1e4 * CASES[i].least, 1e4 * CASES[i].most);
        delays_free(delays);
        free(delays);
    }
    (void)state;
}

static void durations_have_two_units_at_most(void **state)
{
    static const struct {
        double duration_s;
        const char *text;
    } CASES[] = {{0, "0s"},       {45, "45s"},  {59.7, "1m"},       {95, "1m 35s"},
                 {7500, "2h 5m"}, {7199, "2h"}, {2595600, "30d 1h"}};
    char text[DURATION_SIZE];

    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        assert_string_equal(duration_text(text, CASES[i].duration_s), CASES[i].text);
    (void)state;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_trend_keeps_its_peaks_and_its_gaps),
        cmocka_unit_test(a_histogram_of_a_sample_has_the_density_of_the_whole),
        cmocka_unit_test(a_tail_reaches_the_one_greatest_value),
        cmocka_unit_test(an_axis_holds_its_data_with_a_few_ticks),
        cmocka_unit_test(gnuplot_runs_nothing_in_a_name),
        cmocka_unit_test(nothing_else_has_a_methods_colour),
        cmocka_unit_test(bursts_give_the_jitter_and_the_share_of_late_stamps),
        cmocka_unit_test(lone_frames_are_late_only_beyond_their_links_noise),
        cmocka_unit_test(durations_have_two_units_at_most),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
