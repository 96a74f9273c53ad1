/* motesync emulate: any firmware on emulated chips. */
#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/commands/emulate_options.h"
#include "cli/output/atomic_file.h"
#include "cli/output/rows.h"
#include "sim/output/pcap.h"

#define DATA_SIZE 512

struct outputs {
    const bool *shown;
    struct rows *rows; /* NULL for a table, which cannot wait to learn its columns' widths */
    struct atomic_file uart, pcap; /* with no `out` unless asked for */
};

static volatile sig_atomic_t stop_signal;

static void note_signal(int number)
{
    stop_signal = number;
}

static void write_hex(char *text, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        text += sprintf(text, i ? " %02X" : "%02X", bytes[i]);
}

static void describe(const struct emulation_event *event, char data[DATA_SIZE])
{
    const struct transmission *frame = &event->frame;

    if (event->kind == EMULATION_SERIAL)
        write_hex(data, event->serial.bytes, event->serial.size);
    else if (event->kind == EMULATION_FRAME)
        write_hex(data + sprintf(data, "channel %u: ", frame->channel), frame->bytes + 1,
                  frame->known - 1U);
    else if (event->kind == EMULATION_PIN)
        sprintf(data, "P%u.%u=%d", event->pin.number / 8U, event->pin.number % 8U, event->pin.high);
    else
        sprintf(data, "%s", event->usb);
}

static void show(struct rows *rows, const struct emulation_event *event)
{
    const double time_s = (double)event->time_ps / PS_PER_S;
    char data[DATA_SIZE];

    describe(event, data);
    if (!rows) {
        printf("%14.9f  %4u  %-5s  %s\n", time_s, event->chip + 1U, EMULATE_KIND_NAMES[event->kind],
               data);
        return;
    }
    rows_real(rows, time_s, 9);
    rows_integer(rows, event->chip + 1);
    rows_text(rows, EMULATE_KIND_NAMES[event->kind]);
    rows_text(rows, data);
}

static bool observe(void *context, const struct emulation_event *event)
{
    const struct outputs *outputs = context;

    if (outputs->shown[event->kind])
        show(outputs->rows, event);
    if (outputs->uart.out && event->kind == EMULATION_SERIAL && event->chip == 0)
        fwrite(event->serial.bytes, event->serial.size, 1, outputs->uart.out);
    if (outputs->pcap.out && event->kind == EMULATION_FRAME)
        pcap_add(outputs->pcap.out, &event->frame);
    return !ferror(stdout);
}

static bool open_files(struct outputs *outputs, const struct emulate_options *request,
                       struct fault *fault)
{
    if (request->uart_out && !atomic_file_open(&outputs->uart, request->uart_out, fault))
        return false;
    if (request->pcap && !atomic_file_open(&outputs->pcap, request->pcap, fault)) {
        if (request->uart_out)
            atomic_file_discard(&outputs->uart);
        return false;
    }
    if (request->pcap)
        pcap_begin(outputs->pcap.out);
    return true;
}

/* The files are kept when a chip stops or the user does, since they show what led up to it. */
static bool run(const struct emulate_options *request, struct fault *fault)
{
    static const char *const KEYS[] = {"time_s", "chip", "kind", "data"};
    struct outputs outputs = {.shown = request->shown};

    if (!open_files(&outputs, request, fault))
        return false;
    if (request->format == FORMAT_TABLE)
        printf("%14s  %4s  %-5s  %s\n", KEYS[0], KEYS[1], KEYS[2], KEYS[3]);
    else
        outputs.rows = rows_begin(stdout, (enum format)request->format, KEYS, COUNT_OF(KEYS));

    bool ok = emulation_run(&request->plan, observe, &outputs, fault);
    if (outputs.rows)
        rows_end(outputs.rows);
    if (request->uart_out)
        ok = atomic_file_publish(&outputs.uart, fault) && ok;
    if (request->pcap)
        ok = atomic_file_publish(&outputs.pcap, fault) && ok;
    return ok;
}

int command_emulate(int argc, char **argv)
{
    static struct emulate_options request;
    const struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct fault fault;

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    request.plan.stop = &stop_signal;
    const bool ok = emulate_options_read(&request, argc, argv, &fault) && run(&request, &fault);

    emulate_options_free(&request);
    return ok ? EXIT_SUCCESS : command_fail(&fault);
}
