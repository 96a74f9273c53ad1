/* One reading or change of settings over the air: what to send, and who has answered. No I/O. */
#ifndef DAEMON_CONTROL_JOB_H
#define DAEMON_CONTROL_JOB_H

#include "common/wire/serial.h"
#include "daemon/control/request.h"

#include <cjson/cJSON.h>

struct job;

/* `chance` is any random number: it gives the request's id and the new run's token. */
struct job *job_create(const struct request *request, uint64_t chance);
void job_destroy(struct job *job);

/* Adds a node whose answer is awaited. Those that upload meanwhile add themselves. */
void job_expect(struct job *job, uint16_t node);

/* Fills in the frame that should be sent, again and again, now. Returns its body's size. */
uint8_t job_frame(const struct job *job, struct serial_frame *frame);

/* Takes each sound frame from the sink. Returns whether job_frame() has changed. */
bool job_hear(struct job *job, const struct serial_frame *frame, uint8_t body_size);

bool job_is_done(const struct job *job);

/* The reply as it stands. The caller frees it. */
cJSON *job_reply(const struct job *job);

/* Fills in a frame that only asks for settings. Returns its body's size. */
uint8_t job_asking_frame(struct serial_frame *frame, uint16_t target, uint16_t id);

/* The id of the daemon's own asking, which no job takes. */
#define JOB_ID_UPKEEP 0xFFFF

#endif
