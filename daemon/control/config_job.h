/* One reading or change of settings over the air: what to send, and who has answered. No I/O. */
#ifndef DAEMON_CONTROL_CONFIG_JOB_H
#define DAEMON_CONTROL_CONFIG_JOB_H

#include "common/wire/serial.h"
#include "daemon/control/request.h"

#include <cjson/cJSON.h>

struct config_job;

/* `entropy` is any random number: it gives the request's id and the new run's token. */
struct config_job *config_job_create(const struct request *request, uint64_t entropy);
void config_job_destroy(struct config_job *job);

/* Adds a node whose answer is awaited. Those that upload meanwhile add themselves. */
void config_job_expect(struct config_job *job, uint16_t node);

/* Takes the sink's latest status, from before the job too. All the nodes in it must answer. */
void config_job_take_status(struct config_job *job, const struct serial_status *status);

/* Fills in the frame that should be sent, again and again, now. Returns its body's size. */
uint8_t config_job_frame(const struct config_job *job, struct serial_frame *frame);

/* Takes each sound frame from the sink. Returns whether config_job_frame() has changed. */
bool config_job_take_frame(struct config_job *job, const struct serial_frame *frame,
                           uint8_t body_size);

/* Whether the sink has taken the token. */
bool config_job_began_run(const struct config_job *job);

bool config_job_is_done(const struct config_job *job);

/* The reply as it stands. The caller frees it. */
cJSON *config_job_reply(const struct config_job *job);

/* Fills in a frame that only asks for settings. Returns its body's size. */
uint8_t config_job_asking_frame(struct serial_frame *frame, uint16_t target, uint16_t id);

/* The same for a frame that only begins a new run. */
uint8_t config_job_token_frame(struct serial_frame *frame, uint32_t token);

/* The id of the daemon's own asking, which no job takes. */
#define CONFIG_JOB_ID_HOUSEKEEPING 0xFFFF

#endif
