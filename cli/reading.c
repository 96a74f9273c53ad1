#include "cli/reading.h"

#include "cli/commands.h"
#include "common/host/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

struct reading reading_begin(void)
{
    return (struct reading){
        .path = store_default_path(), .span = SPAN_WHOLE, .progress = progress_start("reading")};
}

struct options_entry reading_db_option(struct reading *reading)
{
    return (struct options_entry){"--db", "FILE", "the database (default: the one motesyncd uses)",
                                  .text = &reading->path};
}

struct options_entry reading_run_option(struct reading *reading)
{
    return (struct options_entry){"--run",
                                  "N",
                                  "the run (default: the latest)",
                                  .integer = &reading->run_id,
                                  .min = 1,
                                  .max = INT32_MAX};
}

struct options_entry reading_from_option(struct reading *reading)
{
    return (struct options_entry){"--from", "T", "score from this long after the run's start",
                                  .time_s = &reading->span.from_s};
}

struct options_entry reading_to_option(struct reading *reading)
{
    return (struct options_entry){"--to", "T", "score up to this long after the run's start",
                                  .time_s = &reading->span.to_s};
}

bool reading_open(struct reading *reading)
{
    if (reading->span.from_s > reading->span.to_s)
        options_refuse("--from is later than --to; both count from the run's start");
    reading->store = store_open_reader(reading->path, &reading->fault);
    if (reading->store)
        store_begin(reading->store);
    return reading->store;
}

bool reading_open_run(struct reading *reading)
{
    const struct run *run = &reading->run;

    if (!reading_open(reading) ||
        !store_load_run(reading->store, reading->run_id, &reading->run, &reading->fault))
        return false;
    if (reading->span.from_s > (double)run->duration_s)
        text_complain("nothing to score: run %" PRId64 " has lasted only %" PRId64
                      " s; give an earlier --from",
                      run->id, run->duration_s);
    return true;
}

bool reading_show_progress(void *context, const struct probe *probe)
{
    struct reading *reading = context;
    const double from_s = reading->span.from_s;
    const double to_s = fmin(reading->span.to_s, (double)reading->run.duration_s);

    progress_update(&reading->progress, ((double)probe->time_s - from_s) / (to_s - from_s + 1));
    return true;
}

int reading_end(struct reading *reading)
{
    const bool ok = !*reading->fault.text && store_commit(reading->store, &reading->fault);

    progress_clear(&reading->progress);
    store_free_run(&reading->run);
    store_close(reading->store);
    return ok ? EXIT_SUCCESS : command_fail(&reading->fault);
}

int reading_print(struct reading *reading, cJSON *document)
{
    const int status = reading_end(reading);

    if (status == EXIT_SUCCESS)
        document_print(stdout, (enum format)reading->format, document);
    cJSON_Delete(document);
    return status;
}
