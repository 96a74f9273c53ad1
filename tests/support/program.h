/* Runs the built programs, from the folder in $BUILD, and fails the test if it cannot. */
#ifndef TESTS_SUPPORT_PROGRAM_H
#define TESTS_SUPPORT_PROGRAM_H

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <sys/types.h>

/* As in program_run(MOTESYNC("status", "--db", path)). These are the builds with sanitizers. */
#define MOTESYNC(...) ((const char *const[]){"san/motesync", __VA_ARGS__, NULL})
#define MOTESYNCD(...) ((const char *const[]){"san/motesyncd", __VA_ARGS__, NULL})

struct program {
    pid_t pid;  /* 0 once it has ended */
    int status; /* its exit status, or 128 plus the signal */
    const char *out_path, *err_path;
};

/*
 * Starts it in the background; it is killed if the test program dies. `prepare` may be NULL, or
 * runs in the child just before the program does.
 */
struct program program_start(const char *const *argv, void (*prepare)(void));

/* Does not wait. */
bool program_has_ended(struct program *program);

struct outcome {
    int status;
    const char *out, *err; /* valid until the next outcome */
};

/* Sends `signal` unless that is 0, and waits for the end. */
struct outcome program_finish(struct program *program, int signal);

struct outcome program_run(const char *const *argv);

/* Requires this status, nothing on stdout, and one line on stderr that has `words` in it. */
void program_refuses(const char *const *argv, int status, const char *words);

/* Requires status 0 and JSON on stdout. The caller frees it. */
cJSON *program_json(const char *const *argv);

/* Requires the item at a path such as "local_us.mean" or "by_hop.0.hop". */
const cJSON *json_at(const cJSON *root, const char *path);
double json_number(const cJSON *root, const char *path);

/* For `prepare`: gives up root's privileges, if the tests have them. */
void program_become_nobody(void);

/* For `prepare`, of a build without sanitizers: loads tests/system/shim.c. */
void program_preload_shim(void);

#endif
