/* motesync config: reads and changes the nodes' settings over the air, through the daemon. */
#include "cli/commands/commands.h"
#include "cli/output/columns.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "daemon/control/client.h"
#include "daemon/control/request.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DAEMON_GRACE_S 10 /* past the daemon's timeouts, of which a config has two at most */

struct order {
    struct options_list assignments;
    int64_t node; /* 0 for all */
    double timeout_s;
    const char *name; /* or NULL */
};

static const char *summary_with_keys(void)
{
    static char text[2048] =
        "Read the nodes' settings over the air, or change them and so start a new run.\n\n"
        "Settings:\n  profile         precise, battery, mle, pulsesync or mle-pulsesync";

    for (size_t i = 0; i < SETTING_NAME_COUNT; i++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "\n  %-16s%s",
                 SETTING_NAMES[i].name, SETTING_NAMES[i].help);
    return text;
}

static void read_flags(int argc, char **argv, struct snapshot *snapshot, struct order *order)
{
    const struct options_entry entries[] = {
        {"KEY=VALUE", NULL, "a setting to change", .list = &order->assignments},
        {"--set", "KEY=VALUE", "the same", .list = &order->assignments},
        {"--node", "ID", "only this node (default: all)", .integer = &order->node, .min = 1,
         .max = NODE_ID_MAX},
        {"--name", "TEXT", "begin a new run with this name", .text = &order->name},
        {"--timeout", "T", "how long to wait for answers (default: six probes, plus relaying)",
         .time_s = &order->timeout_s, .min = 0.1, .max = REQUEST_TIMEOUT_MAX_S},
        snapshot_db_option(snapshot),
        format_option(&snapshot->format),
    };
    struct setting_edit edit = setting_edit_begin();

    options_parse(&(struct options){"motesync config", summary_with_keys(),
                                    "motesync config profile=mle period=100s\n"
                                    "motesync config --name 'roof, second night'\n"
                                    "motesync config --node 3 neighbours=2,4",
                                    entries, COUNT_OF(entries)},
                  argc, argv);
    for (size_t i = 0; i < order->assignments.count; i++)
        if (!setting_edit_assign(&edit, order->assignments.items[i], &snapshot->fault))
            options_refuse("%s", snapshot->fault.text);
    if (order->name && (!*order->name || strlen(order->name) > REQUEST_NAME_MAX))
        options_refuse("--name: give 1 to %d bytes", REQUEST_NAME_MAX);
}

/* The daemon sees the socket close. What has gone over the air cannot be called back. */
static void tell_cancelled(int number)
{
    static const char TEXT[] = "\nmotesync: cancelled; a node that had already heard the change "
                               "keeps it, and `motesync config` shows which\n";
    const ssize_t written = write(STDERR_FILENO, TEXT, sizeof TEXT - 1);

    (void)written;
    raise(number);
}

static void show_waiting(void *progress)
{
    progress_update(progress, -1);
}

static cJSON *ask(struct snapshot *snapshot, const struct order *order)
{
    const double step_s = order->timeout_s > 0 ? order->timeout_s : REQUEST_TIMEOUT_MAX_S;
    const struct client_patience patience = {2 * step_s + DAEMON_GRACE_S, show_waiting,
                                             &snapshot->progress};
    cJSON *request = cJSON_CreateObject();

    cJSON_AddStringToObject(request, "command", "config");
    cJSON_AddNumberToObject(request, "timeout_s", order->timeout_s);
    if (order->node)
        cJSON_AddNumberToObject(request, "node", (double)order->node);
    if (order->name)
        cJSON_AddStringToObject(request, "name", order->name);
    if (order->assignments.count)
        sigaction(SIGINT,
                  &(struct sigaction){.sa_handler = tell_cancelled, .sa_flags = (int)SA_RESETHAND},
                  NULL);
    cJSON *set = document_array(request, "set");
    for (size_t i = 0; i < order->assignments.count; i++)
        document_text(set, NULL, order->assignments.items[i]);
    snapshot->progress = progress_start("waiting for the nodes");
    cJSON *reply = client_ask(snapshot->store, request, patience, &snapshot->fault);
    cJSON_Delete(request);
    return reply;
}

/* Adds the list of the nodes that gave this answer; returns how many did. */
static int list_nodes(cJSON *document, const cJSON *nodes, const char *answer)
{
    cJSON *list = document_array(document, answer);

    for (const cJSON *node = nodes ? nodes->child : NULL; node; node = node->next) {
        const char *given = cJSON_GetStringValue(cJSON_GetObjectItem(node, "answer"));

        if (given && strcmp(given, answer) == 0)
            document_real(list, NULL, cJSON_GetNumberValue(cJSON_GetObjectItem(node, "node")), 0);
    }
    return cJSON_GetArraySize(list);
}

/* Fills the document from the reply. False if the order was not carried out in full. */
static bool judge(cJSON *document, cJSON *reply, bool changes, struct fault *fault)
{
    cJSON *nodes = cJSON_DetachItemFromObject(reply, "nodes");
    const bool new_run = cJSON_IsTrue(cJSON_GetObjectItem(reply, "new_run"));

    cJSON_AddBoolToObject(document, "new_run", new_run);
    const int confirmed = list_nodes(document, nodes, "confirmed");
    const int refused = list_nodes(document, nodes, "refused");
    const int silent = list_nodes(document, nodes, "silent");
    const cJSON *count = cJSON_GetObjectItem(reply, "unnamed");
    const int unnamed = count ? count->valueint : 0;
    document_integer(document, "unnamed", unnamed);
    cJSON_AddItemToObject(document, "nodes", nodes);
    if (refused)
        return FAIL(fault,
                    "%d of the nodes refused: the change does not fit their other settings; "
                    "give all that matter, or a profile",
                    refused);
    if (silent)
        return FAIL(fault, "%d of the nodes did not answer; check them, and run this again",
                    silent);
    if (unnamed)
        return FAIL(
            fault,
            "the sink knows %d more nodes, which did not answer; check them and run this again, "
            "or restart the sink if they are gone for good",
            unnamed);
    if (!confirmed)
        return FAIL(fault, "no node was heard; switch them on, and check their channel and PAN");
    return new_run || !changes || FAIL(fault, "the sink did not begin a new run; run this again");
}

/* The value that the first node to answer gave, or NULL. */
static const char *first_value(const cJSON *nodes, const char *key)
{
    const char *value = NULL;

    for (const cJSON *node = nodes->child; node && !value; node = node->next)
        value = cJSON_GetStringValue(cJSON_GetObjectItem(node, key));
    return value;
}

/* A table states once what the nodes agree on, so that its columns are what differs. */
static void narrow_for_terminal(cJSON *document)
{
    cJSON *nodes = cJSON_DetachItemFromObject(document, "nodes");

    if (!nodes)
        return;
    cJSON *shared = document_object(document, "on every node that answered");
    for (size_t i = 0; i < SETTING_NAME_COUNT; i++) {
        const char *key = SETTING_NAMES[i].name;

        document_text(shared, key, first_value(nodes, key));
        columns_drop_usual(nodes, key, cJSON_GetStringValue(cJSON_GetObjectItem(shared, key)));
        if (first_value(nodes, key) || cJSON_IsNull(cJSON_GetObjectItem(shared, key)))
            cJSON_DeleteItemFromObject(shared, key);
    }
    if (!shared->child)
        cJSON_Delete(cJSON_DetachItemViaPointer(document, shared));
    cJSON_AddItemToObject(document, "nodes", nodes);
    cJSON_DeleteItemFromObject(document, "confirmed");
    cJSON_DeleteItemFromObject(document, "unnamed");
}

int command_config(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct order order = {0};
    struct fault shortfall;

    read_flags(argc, argv, &snapshot, &order);
    /* No transaction yet: it would hold the log while we wait, and then show the old run. */
    snapshot.store = store_open_reader(snapshot.path, &snapshot.fault);
    cJSON *reply = snapshot.store ? ask(&snapshot, &order) : NULL;
    if (!reply || !store_load_run(snapshot.store, 0, &snapshot.run, &snapshot.fault)) {
        cJSON_Delete(reply);
        return snapshot_end(&snapshot);
    }
    cJSON *document = results_label(&snapshot.run);
    const bool whole = judge(document, reply, order.assignments.count || order.name, &shortfall);
    cJSON_Delete(reply);
    if (snapshot.format == FORMAT_TABLE)
        narrow_for_terminal(document);
    const int status = snapshot_print(&snapshot, document);
    fflush(stdout);
    return status == EXIT_SUCCESS && !whole ? command_fail(&shortfall) : status;
}
