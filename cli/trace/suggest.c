#include "cli/trace/suggest.h"

#include "cli/trace/column_profile.h"
#include "cli/trace/columns.h"

#include <math.h>
#include <stdlib.h>

#define SAME_RATE 0.03
#define GOOD_SCORE 4

/* Indexed by role. */
static const char *const ROLE_WORDS[] = {
    "sender send sent sendts tx txts txtime t1 ref reference master gps server global root utc",
    "receiver receive received rec rects recv rx rxts rxtime t2 local slave client device tmst",
    "offset offs phase error err diff delta te tie theta",
    "frequency freq ppm ppb hz y",
};

struct guess {
    const struct trace_sample *sample;
    const struct trace_setup *setup;
    struct trace_column_profile column[TRACE_SAMPLE_COLUMNS];
    size_t width;
    const struct trace_column_profile *chosen[TRACE_ROLES]; /* NULL for a role that has none */
    double hz[TRACE_SIDES];
    bool unsure; /* of a unit or the interval */
};

void trace_sample_free(struct trace_sample *sample)
{
    for (size_t i = 0; i < sample->width && i < TRACE_SAMPLE_COLUMNS; i++)
        free(sample->name[i]);
    for (size_t i = 0; i < sample->rows; i++)
        free(sample->row[i]);
}

void trace_sample_start(struct trace_sample *sample, const struct trace_cells *names,
                        char separator)
{
    trace_sample_free(sample);
    *sample = (struct trace_sample){.separator = separator, .width = names->count};
    for (size_t i = 0; i < names->count && i < TRACE_SAMPLE_COLUMNS; i++)
        sample->name[i] = must_format("%.*s", (int)names->cell[i].length, names->cell[i].start);
}

void trace_sample_add(struct trace_sample *sample, struct trace_text line)
{
    if (sample->rows < TRACE_SAMPLE_ROWS)
        sample->row[sample->rows++] = must_format("%.*s", (int)line.length, line.start);
}

void trace_suggest_word(FILE *out, const char *word)
{
    const bool plain = *word && !word[strspn(word, "abcdefghijklmnopqrstuvwxyz0123456789_-+.,/:="
                                                   "ABCDEFGHIJKLMNOPQRSTUVWXYZ")];

    fputs(plain ? " " : " '", out);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\''", out);
        else
            fputc(*word, out);
    }
    fputs(plain ? "" : "'", out);
}

/* How well its name fits a role. The user's own choice outweighs all else. */
static int name_score(const struct guess *guess, const struct trace_column_profile *column,
                      int role)
{
    const char *typed = guess->setup->column[role];

    if (typed && *column->name.text &&
        strcmp(trace_name_fold(trace_text_of(typed)).text, column->name.text) == 0)
        return 20;
    return trace_name_has(&column->name, ROLE_WORDS[role]) ? 2 : 0;
}

static bool is_near(double value, double wanted)
{
    return fabs(value / wanted - 1) < SAME_RATE;
}

/* The usual rate that `hz` is near, or 0. */
static double usual_rate(double hz)
{
    static const double CRYSTALS_HZ[] = {1024, 32768, 1048576, 8e6, 16e6, 32e6, 63.8976e9};
    const double decade = hz > 0 ? pow(10, round(log10(hz))) : 1;
    double best = is_near(hz, decade) ? decade : 0;

    for (size_t i = 0; i < COUNT_OF(CRYSTALS_HZ); i++)
        if (is_near(hz, CRYSTALS_HZ[i]) && fabs(hz - CRYSTALS_HZ[i]) < fabs(hz - best))
            best = CRYSTALS_HZ[i];
    return best;
}

static int pair_score(const struct guess *guess, const struct trace_column_profile *sender,
                      const struct trace_column_profile *receiver)
{
    const double ratio = receiver->step / sender->step;
    int score = name_score(guess, sender, TRACE_SENDER) +
                name_score(guess, receiver, TRACE_RECEIVER) -
                2 * name_score(guess, receiver, TRACE_OFFSET) -
                2 * name_score(guess, sender, TRACE_OFFSET) - 2 * receiver->is_counter;

    if (sender->hz > 0 && receiver->hz > 0)
        score += is_near(ratio, receiver->hz / sender->hz) ? 6 : -6;
    else if (ratio > 0 && is_near(ratio, 1))
        score += 5 - 2 * sender->is_counter;
    else if (fabs(receiver->step) >= 1 && fabs(sender->step) >= 0.001 &&
             usual_rate(ratio * fmax(sender->hz, 1)) >= 1)
        score += 4 - (sender->is_counter && !trace_name_has(&sender->name, "second sec s pps"));
    return score;
}

/* Returns its score. */
static int choose_pair(struct guess *guess)
{
    int best = 0;

    for (const struct trace_column_profile *a = guess->column; a < guess->column + guess->width;
         a++) {
        for (const struct trace_column_profile *b = guess->column; b < guess->column + guess->width;
             b++) {
            /* Counters that wrap every few rows do not look like clocks, but names may tell. */
            const bool named =
                name_score(guess, a, TRACE_SENDER) && name_score(guess, b, TRACE_RECEIVER);

            if (a == b || !a->varies || !b->varies || !(named || (a->is_clock && b->is_clock)) ||
                pair_score(guess, a, b) < best + !!guess->chosen[TRACE_SENDER])
                continue;
            best = pair_score(guess, a, b);
            guess->chosen[TRACE_SENDER] = a;
            guess->chosen[TRACE_RECEIVER] = b;
        }
    }
    return best;
}

static const struct trace_column_profile *find_named(const struct guess *guess, int role)
{
    const struct trace_column_profile *found = NULL;

    for (size_t i = 0; i < guess->width; i++)
        if (guess->column[i].varies && name_score(guess, &guess->column[i], role) >
                                           (found ? name_score(guess, found, role) : 0))
            found = &guess->column[i];
    return found;
}

/* The first other than `taken` that is a clock with a unit, else a clock, else a counter. */
static const struct trace_column_profile *find_clock(const struct guess *guess,
                                                     const struct trace_column_profile *taken)
{
    const struct trace_column_profile *found = NULL;
    int best = 0;

    for (size_t i = 0; i < guess->width; i++) {
        const struct trace_column_profile *column = &guess->column[i];
        const int rank = column->is_clock * (2 + (column->hz > 0) - column->is_counter);

        if (column != taken && rank > best) {
            best = rank;
            found = column;
        }
    }
    return found;
}

static const struct trace_column_profile *find_last_varying(const struct guess *guess)
{
    const struct trace_column_profile *found = NULL;

    for (size_t i = 0; i < guess->width; i++)
        if (guess->column[i].varies && (!found || found->is_clock))
            found = &guess->column[i];
    return found;
}

static bool has_links(const struct guess *guess)
{
    for (size_t i = 0; i < guess->width; i++)
        if (guess->column[i].is_link)
            return true;
    return false;
}

/* Two clocks, or else a clock and an offset or a frequency, or else one of those alone. */
static bool choose_columns(struct guess *guess)
{
    const struct trace_column_profile **chosen = guess->chosen;
    const struct trace_column_profile *offset = find_named(guess, TRACE_OFFSET);
    const struct trace_column_profile *frequency =
        offset ? NULL : find_named(guess, TRACE_FREQUENCY);
    const int score = choose_pair(guess);

    if (chosen[TRACE_SENDER] && chosen[TRACE_SENDER]->is_counter && has_links(guess) && !offset) {
        chosen[TRACE_MATCH] = chosen[TRACE_SENDER];
        chosen[TRACE_SENDER] = NULL;
        return true;
    }
    if (chosen[TRACE_SENDER] && score >= GOOD_SCORE &&
        !(offset && chosen[TRACE_SENDER]->is_counter))
        return true;
    if (!offset && !frequency) {
        offset = find_last_varying(guess);
        if (chosen[TRACE_SENDER] && offset && offset->is_clock && fabs(offset->step) >= 1)
            return true;
        /* A frequency counter's readings stay near a round number. */
        if (offset && !offset->is_clock && offset->first > 1e3 && usual_rate(offset->first) > 0 &&
            fabs(offset->step) < 1e-4 * offset->first) {
            frequency = offset;
            offset = NULL;
        }
    }
    chosen[TRACE_SENDER] = find_clock(guess, offset ? offset : frequency);
    chosen[TRACE_RECEIVER] = NULL;
    chosen[TRACE_OFFSET] = offset;
    chosen[TRACE_FREQUENCY] = frequency;
    return offset || frequency;
}

/* By how far it is from 1970, else seconds for what has decimals or counts by ones. */
static double likely_hz(struct guess *guess, const struct trace_column_profile *column)
{
    if (column->hz > 0)
        return column->hz;
    guess->unsure = true;
    for (int decade = 0; decade <= 9; decade += 3)
        if (column->first > 1.2e9 * pow(10, decade) && column->first < 2e9 * pow(10, decade) &&
            (decade || column->has_decimals || fabs(column->step) < 1e4))
            return pow(10, decade);
    if (column->is_clock && column->first > 45000 && column->first < 70000 &&
        fabs(column->step) < 0.01)
        return 1.0 / TRACE_DAY_S; /* a modified Julian day */
    return column->has_decimals || column->is_counter ? 1 : 1e6;
}

static void choose_rates(struct guess *guess)
{
    const struct trace_column_profile *sender = guess->chosen[TRACE_SENDER];
    const struct trace_column_profile *second =
        guess->chosen[guess->chosen[TRACE_OFFSET] ? TRACE_OFFSET : TRACE_RECEIVER];
    double *hz = guess->hz;

    if (!sender || !guess->chosen[TRACE_RECEIVER]) {
        hz[0] = sender ? likely_hz(guess, sender) : 0;
        hz[1] = second ? likely_hz(guess, second) : hz[0];
        hz[0] = sender ? hz[0] : hz[1];
        return;
    }

    /* One rate gives the other. */
    const int known = second->hz > 0 && sender->hz == 0;
    const double ratio = fabs(known ? sender->step / second->step : second->step / sender->step);
    hz[known] = likely_hz(guess, known ? second : sender);
    hz[!known] = usual_rate(hz[known] * ratio);
    if (hz[!known] > 0)
        return;
    hz[!known] = sender->is_clock && second->is_clock ? hz[known] * ratio : hz[known];
    if (hz[!known] < 1)
        hz[!known] = 1 / round(1 / hz[!known]);
    guess->unsure = true;
}

static void print_column(FILE *out, const struct guess *guess, size_t index, const char *before)
{
    const char *name = guess->sample->width ? guess->sample->name[index] : "";
    bool by_name =
        *name && strlen(name) <= 40 && !strchr(name, ',') && !strchr("-0123456789", *name);

    for (size_t i = 0; by_name && i < index; i++)
        by_name = strcmp(guess->sample->name[i], name) != 0;
    for (const char *at = name; *at; at++)
        by_name &= (uint8_t)*at >= ' ' && *at != 0x7F;

    if (by_name)
        fprintf(out, "%s%s", before, name);
    else
        fprintf(out, "%s%zu", before, index + 1);
}

static void print_flag(FILE *out, const struct guess *guess, int role)
{
    char *list;
    size_t size;
    FILE *text = must_open_text(&list, &size);
    const char *comma = "";

    for (size_t i = 0; i < guess->width; i++) {
        const struct trace_column_profile *column = &guess->column[i];
        bool is_used = false;

        for (int other = 0; other < TRACE_HOST; other++)
            is_used |= guess->chosen[other] == column;
        if (guess->chosen[role] == column || (role == TRACE_LINK && column->is_link) ||
            (role == TRACE_HEX && is_used && column->is_hex)) {
            print_column(text, guess, i, comma);
            comma = ",";
        }
    }
    fclose(text);
    if (size && (role < TRACE_HOST || !guess->setup->column[role])) {
        fprintf(out, " --%s", TRACE_ROLE_NAMES[role]);
        trace_suggest_word(out, list);
    }
    free(list);
}

static void print_rates(FILE *out, const double hz[TRACE_SIDES])
{
    static const char *const UNITS[] = {"s", "ms", "us", "ns"};

    if (hz[0] == 1.0 / TRACE_DAY_S) {
        fprintf(out, " --hz 1/%d,%.10g", TRACE_DAY_S, hz[1]);
        return;
    }
    if (hz[0] != hz[1]) {
        /* The point keeps 1,100 from passing for one rate. */
        fprintf(out, " --hz %.10g,%.10g%s", hz[0], hz[1],
                hz[1] >= 100 && hz[1] < 1000 && hz[1] == floor(hz[1]) ? ".0" : "");
        return;
    }
    for (size_t i = 0; i < COUNT_OF(UNITS); i++) {
        if (hz[0] == pow(1000, (double)i)) {
            fprintf(out, " --unit %s", UNITS[i]);
            return;
        }
    }
    fprintf(out, " --hz %.10g", hz[0]);
}

static void print_bits(FILE *out, const struct guess *guess)
{
    int bits[TRACE_SIDES] = {64, 64};

    for (int side = 0; side < TRACE_SIDES; side++)
        if (guess->chosen[side] && guess->chosen[side]->bits >= 8)
            bits[side] = guess->chosen[side]->bits;

    const int least = bits[0] < bits[1] ? bits[0] : bits[1];
    /* A counter like one that wraps is as wide, though it has not wrapped yet. */
    for (int side = 0; side < TRACE_SIDES && guess->hz[0] == guess->hz[1]; side++)
        if (!guess->chosen[side] || guess->chosen[side]->first < ldexp(1, least))
            bits[side] = least;
    if (least < 64 && !guess->setup->bits[TRACE_SENDER])
        fprintf(out, bits[0] == bits[1] ? " --bits %d" : " --bits %d,%d", bits[0], bits[1]);
}

static void print_units(FILE *out, struct guess *guess)
{
    const struct trace_column_profile *const *chosen = guess->chosen,
                                             *frequency = chosen[TRACE_FREQUENCY];
    const double *hz = guess->hz;
    bool lacks_unit = false;

    for (int role = 0; role <= TRACE_OFFSET; role++)
        lacks_unit |= chosen[role] && chosen[role]->hz == 0;
    if (lacks_unit && guess->setup->hz[TRACE_SENDER] == 0)
        print_rates(out, hz);
    if (!chosen[TRACE_SENDER] && !chosen[TRACE_MATCH]) {
        fprintf(out, " --interval %.10gs",
                guess->setup->interval_s > 0 ? guess->setup->interval_s : 1);
        guess->unsure = true;
    }
    if (frequency && frequency->first > 1e3 && guess->setup->nominal_hz == 0 &&
        usual_rate(frequency->first) > 0 && !trace_name_has(&frequency->name, "ppm ppb"))
        fprintf(out, " --nominal %.10g", usual_rate(frequency->first));
}

void trace_suggest(const struct trace_sample *sample, const struct trace_setup *setup,
                   struct fault *fault)
{
    struct guess guess = {.sample = sample, .setup = setup};
    char *flags;
    size_t size;

    if (sample->rows)
        guess.width = trace_column_profiles(sample, setup, guess.column);
    if (!choose_columns(&guess))
        return;
    choose_rates(&guess);

    FILE *out = must_open_text(&flags, &size);
    fputs(setup->command ? setup->command : "motesync estimate FILE", out);
    for (int role = 0; role < TRACE_ROLES; role++)
        print_flag(out, &guess, role);
    print_units(out, &guess);
    print_bits(out, &guess);
    fclose(out);
    /* Half a command is worse than none; the caller adds the file's name in front. */
    if (strlen(fault->text) + size < sizeof fault->text * 3 / 4)
        fault_format(fault, "%s; %s: %s", fault->text,
                     guess.unsure ? "check the units, and try" : "try", flags);
    free(flags);
}
