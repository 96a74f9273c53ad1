/* A line for the control socket is refused with a reason, or makes a frame that a node takes. */
#include "daemon/control/config_job.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct request request;
    struct serial_frame frame;
    struct fault fault = {""};

    if (!request_parse((const char *)data, size, &request, &fault)) {
        assert(*fault.text);
        return 0;
    }
    assert(request.target && request.timeout_s >= 0 && request.timeout_s <= REQUEST_TIMEOUT_MAX_S);

    struct config_job *job = config_job_create(&request, size * 0x9E3779B97F4A7C15U);
    struct settings settings = setting_edit_begin().settings;
    const uint8_t body_size = config_job_frame(job, &frame);
    const bool applied = config_apply(&settings, &frame.body.config, body_size);

    assert(body_size <= sizeof frame.body.config && frame.body.config.request);
    assert(applied == settings_valid(&request.edit.settings));
    cJSON_Delete(config_job_reply(job));
    config_job_destroy(job);
    return 0;
}
