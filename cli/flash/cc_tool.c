/* cc-tool exits 0 after most failures, so only its words count. */
#include "cli/flash/cc_tool.h"

#include "common/host/machine.h"
#include "common/host/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define LINE_SIZE 200
#define OTHER_CHIP "Specified target"
#define WIRING "check the board's power and its wires to P2.1, P2.2, reset, VDD and ground"

enum stage {
    CONNECTING,
    ERASING,
    WRITING,
    VERIFYING,
    STAGES
};

static const struct {
    const char *sign, *label, *failure;
} STAGE[STAGES] = {
    {NULL, "connecting", "cc-tool could not start on the chip; " WIRING},
    {"Erasing flash", "erasing", "erasing failed; " WIRING ", and flash again"},
    {"Writing flash (", "writing", "writing failed; " WIRING ", and flash again"},
    {"Verifying flash", "verifying",
     "the chip failed verification and does not hold the image; use shorter wires and steady "
     "power, and flash again"},
};

/* A cause comes before the vaguer words that cc-tool prints with it. */
static const struct {
    const char *sign, *failure;
} FAILURES[] = {
    {"Access denied",
     "no permission to use the debugger (USB 0451:16a2 or 0451:16a0); install motesync's udev rule "
     "60-motesync-debugger.rules, join the group plugdev and plug it in again, or run as root"},
    {"Resource busy", "another program is using the debugger; close it"},
    {"No such device", "the debugger was unplugged; plug it in and flash again"},
    {"device not found", "no CC Debugger found; plug one in, or use --output for another flasher"},
    {"No target detected",
     "the debugger sees no chip; " WIRING ", then press its reset button until it shows green"},
    {OTHER_CHIP, "the chip is not a CC2530 or CC2531; connect a board that has one"},
    {"Target not supported", "cc-tool does not know the chip; connect a CC2530, or " WIRING},
    {"Unable to communicate", "the chip does not answer the debugger; " WIRING},
    {"still locked", "the chip is still locked after an erase; switch its power off and on, and "
                     "flash again"},
    {"on locked target", "the chip is locked; switch its power off and on, unlock it with "
                         "'cc-tool -e', which erases it, and flash again"},
    {"writing canceled",
     "the image does not fit the chip's flash; for a CC2530F64, add --flash-kb 64"},
    {"Bad command line", "cc-tool refused its options; install version 0.26 or later"},
    {"No actions specified", "cc-tool refused its options; install version 0.26 or later"},
};

struct transcript {
    enum stage stage;
    bool verified;
    size_t known;      /* the first of FAILURES that was seen, or their count */
    enum stage failed; /* where it said "Failed", or STAGES */
    bool erred;        /* it said that an error occurred */
    unsigned flash_kb; /* or 0 */
    char last[LINE_SIZE];
    struct progress progress;
};

static void read_line(struct transcript *transcript, const char *line)
{
    const char *percent = strstr(line, "Progress:");
    const char *size = strstr(line, "Flash size:");

    line += strspn(line, " ");
    for (enum stage stage = ERASING; stage < STAGES; stage++) {
        if (strstr(line, STAGE[stage].sign)) {
            transcript->stage = stage;
            transcript->progress = progress_start(STAGE[stage].label);
        }
    }
    for (size_t i = 0; i < transcript->known; i++)
        if (strstr(line, FAILURES[i].sign))
            transcript->known = i;
    if (strstr(line, "Failed") && transcript->failed == STAGES && !transcript->erred)
        transcript->failed = transcript->stage;
    transcript->erred |= strstr(line, "Error occur") != NULL;
    transcript->verified |= transcript->stage == VERIFYING && strstr(line, "Completed");
    if (size)
        transcript->flash_kb = (unsigned)strtoul(size + strlen("Flash size:"), NULL, 10);
    if (percent)
        progress_update(&transcript->progress, strtod(percent + strlen("Progress:"), NULL) / 100);
    else if (*line)
        snprintf(transcript->last, sizeof transcript->last, "%s", line);
}

/* Its progress lines end in a carriage return. */
static void read_output(struct transcript *transcript, FILE *in)
{
    char line[LINE_SIZE];
    size_t length = 0;

    for (int c = 0; c != EOF;) {
        c = getc(in);
        if (c == EOF || c == '\n' || c == '\r') {
            line[length] = '\0';
            length = 0;
            if (!strstr(line, "Progress:"))
                progress_clear(&transcript->progress);
            read_line(transcript, line);
        } else if (length + 1 < sizeof line) {
            line[length++] = (char)c;
        }
    }
}

static bool judge(const struct transcript *transcript, int status, struct fault *fault)
{
    if (transcript->known < COUNT_OF(FAILURES))
        return FAIL(fault, "%s", FAILURES[transcript->known].failure);
    if (transcript->failed != STAGES)
        return FAIL(fault, "%s", STAGE[transcript->failed].failure);
    if (WIFSIGNALED(status))
        return FAIL(fault, "cc-tool was stopped while %s (%s); flash again",
                    STAGE[transcript->stage].label, strsignal(WTERMSIG(status)));
    if (status || transcript->erred || !transcript->verified)
        return FAIL(fault,
                    "cc-tool did not confirm the write; while %s it last said '%s'; "
                    "plug the debugger in again, and flash again",
                    STAGE[transcript->stage].label, transcript->last);
    return true;
}

/* Returns 0, or the error. */
static int spawn(const char *const *argv, int out, pid_t *pid)
{
    posix_spawn_file_actions_t actions;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, out, STDERR_FILENO);
    const int error = posix_spawnp(pid, argv[0], &actions, NULL, (char *const *)argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

/* False if it could not be run at all. */
static bool converse(const char *const *argv, struct transcript *transcript, int *status,
                     struct fault *fault)
{
    int ends[2];
    pid_t pid;

    if (pipe2(ends, O_CLOEXEC) != 0)
        return FAIL(fault, "cannot run cc-tool: %s; try again", strerror(errno));
    const int error = spawn(argv, ends[1], &pid);
    FILE *in = fdopen(ends[0], "r");

    close(ends[1]);
    if (!error) {
        /* Control-C stops cc-tool, and leaves us to clear up and say how far it got. */
        const sighandler_t before = signal(SIGINT, SIG_IGN);

        read_output(transcript, in);
        waitpid(pid, status, 0);
        signal(SIGINT, before);
    }
    fclose(in);
    if (error)
        return FAIL(fault,
                    "cannot run cc-tool: %s; install it with 'sudo apt install cc-tool', "
                    "or use --output for another flasher",
                    strerror(error));
    return true;
}

unsigned cc_tool_flash_kb(const char *device)
{
    const char *const argv[] = {"cc-tool", "-t", device ? "-d" : NULL, device, NULL};
    struct transcript transcript = {.known = COUNT_OF(FAILURES), .failed = STAGES};
    struct fault ignored;
    int status;

    return converse(argv, &transcript, &status, &ignored) ? transcript.flash_kb : 0;
}

static bool run(const char *chip, const char *path, const char *device, bool lock, bool *other_chip,
                struct fault *fault)
{
    const char *argv[12] = {"cc-tool", "-n", chip, "-e", "-w", path, "-v"};
    const char **next = argv + 7;
    struct transcript transcript = {.known = COUNT_OF(FAILURES), .failed = STAGES};
    int status = 0;

    if (device) {
        *next++ = "-d";
        *next++ = device;
    }
    /* It writes the lock bits with the image, so they are verified too. */
    if (lock) {
        *next++ = "-l";
        *next = "debug";
    }
    if (!converse(argv, &transcript, &status, fault))
        return false;
    *other_chip = transcript.known < COUNT_OF(FAILURES) &&
                  strcmp(FAILURES[transcript.known].sign, OTHER_CHIP) == 0;
    return judge(&transcript, status, fault);
}

/* Told no name, cc-tool would erase any chip that it knows. */
static bool run_on_either_chip(const char *path, const char *device, bool lock, struct fault *fault)
{
    bool other_chip = false;

    return run("CC2530", path, device, lock, &other_chip, fault) ||
           (other_chip && run("CC2531", path, device, lock, &other_chip, fault));
}

bool cc_tool_program(const struct hex_image *image, const char *device, bool lock,
                     struct fault *fault)
{
    /* cc-tool takes a colon in a path as the start of the file's type. */
    const char *folder = machine_temporary_folder();
    char *path = must_format("%s/motesync-XXXXXX.hex", strchr(folder, ':') ? "/tmp" : folder);
    const int fd = mkostemps(path, (int)strlen(".hex"), O_CLOEXEC);
    FILE *out = fd < 0 ? NULL : fdopen(fd, "w");
    bool ok = out != NULL;

    if (out) {
        hex_write(out, image);
        ok = !ferror(out);
        ok = fclose(out) == 0 && ok;
    }
    ok = ok ? run_on_either_chip(path, device, lock, fault)
            : FAIL(fault, "cannot write %s: %s; set TMPDIR to a folder with room", path,
                   strerror(errno));
    if (fd >= 0)
        unlink(path);
    free(path);
    return ok;
}
