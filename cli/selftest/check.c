#include "cli/selftest/check.h"

#include "cli/output/document.h"

#include <stdarg.h>
#include <string.h>

/* The chip's come last, since the last of them disturbs the clocks. */
static const struct check *const LISTS[] = {SENDING_CHECKS, TIMER_CHECKS, RECEIVING_CHECKS,
                                            CHIP_CHECKS, SLEEP_CHECKS};

const struct check *check_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(LISTS); i++)
        for (const struct check *check = LISTS[i]; check->name; check++)
            if (index-- == 0)
                return check;
    return NULL;
}

const struct check *check_named(const char *name)
{
    const struct check *check;

    for (size_t i = 0; (check = check_at(i)) && strcmp(check->name, name) != 0; i++)
        ;
    return check;
}

struct finding check_run(const struct check *check, struct selftest_session *session)
{
    struct finding finding = {.figures = cJSON_CreateObject()};

    if (check->needs_partner && !session->identity.partner_answers) {
        finding_say(&finding, "not measured: no second board answers");
        return finding;
    }
    session->unanswered = false;
    finding.passed = check->passes(session, &finding);
    if (session->unanswered) {
        cJSON_Delete(finding.figures);
        finding = (struct finding){.figures = cJSON_CreateObject()};
        finding_say(&finding, "the board stopped answering");
    }
    return finding;
}

void finding_say(struct finding *finding, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(finding->result, sizeof finding->result, format, arguments);
    va_end(arguments);
}

double finding_figure(struct finding *finding, const char *key, double value, int decimals)
{
    document_real(finding->figures, key, value, decimals);
    return value;
}
