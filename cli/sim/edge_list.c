#include "cli/sim/edge_list.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/trace/lines.h"
#include "common/wire/radio.h"

#define SEPARATORS " \t,;\"'"

struct reader {
    struct topology all; /* of NODES_MAX nodes */
    uint16_t highest;
};

/* Reads a whole number, which a spreadsheet may have written as 2.0, and moves past it. */
static bool read_number(const char **text, long *number)
{
    char *end;

    *text += strspn(*text, SEPARATORS);
    if (!isdigit((unsigned char)**text))
        return false;
    *number = strtol(*text, &end, 10);
    if (*end == '.')
        end += 1 + strspn(end + 1, "0");
    *text = end;
    return !*end || strchr(SEPARATORS "-", *end);
}

/* A title or a header may come before the links. "n/a,2" is neither, but a link that is spoilt. */
static bool is_heading(const char *text)
{
    const char *second = text + strcspn(text, SEPARATORS);
    long number;

    return !isdigit((unsigned char)*text) && !read_number(&second, &number);
}

/* "#N/A,2" starts like a comment, but is a link whose first cell a spreadsheet has spoilt. */
static bool is_spreadsheet_error(const char *text)
{
    static const char *const ERRORS[] = {"#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!"};

    for (size_t i = 0; i < COUNT_OF(ERRORS); i++)
        if (strncmp(text, ERRORS[i], strlen(ERRORS[i])) == 0)
            return true;
    return false;
}

static bool read_line(struct reader *reader, char *line, struct fault *fault)
{
    const char *rest = line;
    long a;
    long b;

    rest += strspn(rest, SEPARATORS);
    if (!is_spreadsheet_error(rest))
        line[strcspn(line, "#")] = '\0';
    if (!*rest || (!reader->highest && is_heading(rest)))
        return true;
    const bool has_first = read_number(&rest, &a);
    rest += strspn(rest, SEPARATORS "-");
    if (!has_first || !read_number(&rest, &b))
        return FAIL(fault, "'%.40s' is not a link; write two node numbers, such as '1 2'", line);
    if (a < 1 || b < 1 || a > NODES_MAX || b > NODES_MAX)
        return FAIL(fault, "'%.40s' is out of range; number the nodes from 1 to %d", line,
                    NODES_MAX);
    if (a == b)
        return FAIL(fault, "node %ld is linked to itself; remove the line", a);
    topology_link(&reader->all, (uint16_t)a, (uint16_t)b, true);
    if (a > reader->highest || b > reader->highest)
        reader->highest = (uint16_t)(a > b ? a : b);
    return true;
}

static bool read_lines(struct reader *reader, int fd, struct fault *fault)
{
    struct trace_lines *lines = trace_lines_open(&(struct trace_input){.fd = fd}, NULL);
    struct trace_text text;
    enum trace_next next = TRACE_FAILED;
    bool ok = true;

    while (ok && (next = trace_lines_next(lines, &text, fault)) == TRACE_GOT) {
        char *line = must_format("%.*s", (int)text.length, text.start);

        ok = read_line(reader, line, fault) ||
             FAIL(fault, "line %ju: %s", (uintmax_t)trace_lines_number(lines), fault->text);
        free(line);
    }
    trace_lines_close(lines);
    return ok && next == TRACE_END &&
           (reader->highest || FAIL(fault, "no links; write two node numbers on each line"));
}

bool edge_list_load(const char *path, struct topology *topology, struct fault *fault)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return FAIL(fault, "cannot read %s: %s; --topology takes star, line, grid or an edge list",
                    path, strerror(errno));

    struct reader reader = {topology_create(TOPOLOGY_EDGES, NODES_MAX), 0};
    const bool ok = read_lines(&reader, fd, fault) || FAIL(fault, "%s: %s", path, fault->text);
    close(fd);
    if (ok) {
        *topology = topology_create(TOPOLOGY_EDGES, reader.highest);
        for (uint16_t b = 1; b <= reader.highest; b++)
            for (uint16_t a = 1; a < b; a++)
                topology_link(topology, a, b, topology_hears(&reader.all, a, b));
    }
    topology_destroy(&reader.all);
    return ok;
}
