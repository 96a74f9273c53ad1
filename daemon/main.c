/* motesyncd: reads its flags and collects. */
#include "common/host/options.h"
#include "common/host/text.h"
#include "daemon/replay.h"
#include "daemon/store/store.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
    const char *database = store_default_path(), *replay = NULL;
    const struct options_entry entries[] = {
        {"--db", "FILE", "the database, made if need be", .text = &database},
        {"--replay", "CAPTURE", "ingest a saved serial stream, then exit", .text = &replay,
         .required = true},
    };
    const struct options options = {"motesyncd", "Collect a sink's uploads into a database.",
                                    "motesyncd --replay night.cap --db night.db", entries,
                                    COUNT_OF(entries)};
    struct fault fault;

    options_parse(&options, argc, argv);
    if (replay_capture(replay, database, &fault))
        return EXIT_SUCCESS;
    text_complain("%s", fault.text);
    return EXIT_FAILURE;
}
