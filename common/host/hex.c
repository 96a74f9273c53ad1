#include "common/host/hex.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define RECORD_OVERHEAD 5 /* count, address (2), type, checksum */
#define RECORD_WRITTEN 16
#define TEXT_MAX (16 * HEX_IMAGE_MAX) /* room for a full image at one byte a record */
#define CURE "; build or copy the file again"

enum record_type {
    DATA,
    END,
    SEGMENT,
    START_SEGMENT,
    LINEAR,
    START_LINEAR,
};

struct parser {
    struct hex_image *image;
    struct fault *fault;
    size_t line;
    uint64_t base;
    bool ended;
    uint8_t given[HEX_IMAGE_MAX / 8];
};

static bool reject(const struct parser *parser, const char *cause)
{
    return FAIL(parser->fault, "line %zu: %s" CURE, parser->line, cause);
}

static uint8_t checksum(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0;

    for (size_t i = 0; i < count; i++)
        sum += bytes[i];
    return (uint8_t)-sum;
}

static bool decode(const struct parser *parser, const char *text, size_t length, uint8_t *record)
{
    size_t count = length / 2;

    if (text[0] != ':')
        return FAIL(parser->fault, "line %zu: no ':' at its start; give an Intel hex file",
                    parser->line);
    if (length % 2 == 0 || count < RECORD_OVERHEAD || count > UINT8_MAX + RECORD_OVERHEAD)
        return reject(parser, "the record has the wrong length");
    for (size_t i = 0; i < count; i++) {
        const char digits[] = {text[2 * i + 1], text[2 * i + 2], '\0'};

        if (!isxdigit((unsigned char)digits[0]) || !isxdigit((unsigned char)digits[1]))
            return reject(parser, "a character is not a hexadecimal digit");
        record[i] = (uint8_t)strtoul(digits, NULL, 16);
    }
    if (record[0] != count - RECORD_OVERHEAD)
        return reject(parser, "the record has the wrong length");
    return checksum(record, count) == 0 || reject(parser, "wrong checksum");
}

static bool store(struct parser *parser, uint64_t address, const uint8_t *data, size_t count)
{
    for (size_t i = 0; i < count; i++, address++) {
        uint8_t bit = (uint8_t)(1U << address % 8);

        if (address >= HEX_IMAGE_MAX)
            return FAIL(parser->fault,
                        "line %zu: too large: address 0x%llX is beyond %d KB of flash; "
                        "give an image built for the CC2530",
                        parser->line, (unsigned long long)address, HEX_IMAGE_MAX / 1024);
        if (parser->given[address / 8] & bit)
            return FAIL(parser->fault, "line %zu: overlaps an earlier record at 0x%llX" CURE,
                        parser->line, (unsigned long long)address);
        parser->given[address / 8] |= bit;
        parser->image->bytes[address] = data[i];
        if (address >= parser->image->size)
            parser->image->size = (size_t)address + 1;
    }
    return true;
}

static bool apply(struct parser *parser, const uint8_t *record)
{
    static const uint8_t counts[] = {
        [END] = 0, [SEGMENT] = 2, [START_SEGMENT] = 4, [LINEAR] = 2, [START_LINEAR] = 4};
    uint8_t type = record[3];
    const uint8_t *data = record + 4;

    if (type == DATA)
        return store(parser, parser->base + record[1] * 256U + record[2], data, record[0]);
    if (type >= COUNT_OF(counts))
        return reject(parser, "unknown record type");
    if (record[0] != counts[type])
        return reject(parser, "the record has the wrong length for its type");
    if (type == SEGMENT || type == LINEAR)
        parser->base = (uint64_t)(data[0] * 256U + data[1]) << (type == LINEAR ? 16 : 4);
    parser->ended = type == END;
    return true;
}

/* Old DOS tools end a file with Control-Z. */
static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\x1A';
}

static bool parse_line(struct parser *parser, const char *start, const char *end)
{
    uint8_t record[UINT8_MAX + RECORD_OVERHEAD] = {0};

    while (start < end && is_blank(*start))
        start++;
    while (start < end && is_blank(end[-1]))
        end--;
    if (start == end)
        return true;
    if (parser->ended)
        return reject(parser, "text after the end record");
    return decode(parser, start, (size_t)(end - start), record) && apply(parser, record);
}

bool hex_parse(const char *text, size_t length, struct hex_image *image, struct fault *fault)
{
    struct parser parser = {.image = image, .fault = fault};
    size_t start = length >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;

    memset(image->bytes, 0xFF, sizeof image->bytes);
    image->size = 0;
    while (start < length) {
        size_t end = start;

        while (end < length && text[end] != '\n' && text[end] != '\r')
            end++;
        parser.line++;
        if (!parse_line(&parser, text + start, text + end))
            return false;
        start = end + 1 + (end + 1 < length && text[end] == '\r' && text[end + 1] == '\n');
    }
    if (!parser.ended && parser.line > 0)
        return reject(&parser, "no end record follows, so the file was cut short");
    return image->size > 0 || FAIL(fault, "the file holds no data" CURE);
}

/* PowerShell saves a program's output as UTF-16. Returns the length that is left. */
static size_t narrow_utf16(char *text, size_t length)
{
    const size_t low = length >= 2 && memcmp(text, "\xFE\xFF", 2) == 0;

    if (!low && (length < 2 || memcmp(text, "\xFF\xFE", 2) != 0))
        return length;
    for (size_t i = 1; i < length / 2; i++)
        text[i - 1] = (char)(text[2 * i + !low] ? '?' : text[2 * i + low]);
    return length / 2 - 1;
}

static bool parse_stream(FILE *in, struct hex_image *image, struct fault *fault)
{
    char *text = must_allocate(TEXT_MAX + 1, 1);
    size_t length = fread(text, 1, TEXT_MAX + 1, in);
    bool ok;

    if (ferror(in))
        ok = FAIL(fault, "%s; give an Intel hex file", strerror(errno));
    else if (length > TEXT_MAX)
        ok = FAIL(fault, "too large for a CC2530 image; give an Intel hex file");
    else
        ok = hex_parse(text, narrow_utf16(text, length), image, fault);
    free(text);
    return ok;
}

bool hex_load(const char *path, struct hex_image *image, struct fault *fault)
{
    FILE *in = fopen(path, "rb");
    struct fault cause;

    if (!in)
        return FAIL(fault, "cannot open %s: %s; check the path", path, strerror(errno));
    bool ok = parse_stream(in, image, &cause);
    fclose(in);
    return ok || FAIL(fault, "%s: %s", path, cause.text);
}

static void write_record(FILE *out, enum record_type type, size_t address, const uint8_t *data,
                         uint8_t count)
{
    uint8_t record[RECORD_WRITTEN + RECORD_OVERHEAD] = {count, (uint8_t)(address >> 8),
                                                        (uint8_t)address, (uint8_t)type};

    memcpy(record + 4, data, count);
    record[4 + count] = checksum(record, 4U + count);
    fputc(':', out);
    for (int i = 0; i < count + RECORD_OVERHEAD; i++)
        fprintf(out, "%02X", record[i]);
    fputc('\n', out);
}

static bool is_erased(const uint8_t *data)
{
    return data[0] == 0xFF && memcmp(data, data + 1, RECORD_WRITTEN - 1) == 0;
}

void hex_write(FILE *out, const struct hex_image *image)
{
    size_t upper = SIZE_MAX;

    for (size_t address = 0; address < image->size; address += RECORD_WRITTEN) {
        if (is_erased(image->bytes + address) && address + RECORD_WRITTEN < image->size)
            continue;
        if (address >> 16 != upper) {
            upper = address >> 16;
            write_record(out, LINEAR, 0, (const uint8_t[]){0, (uint8_t)upper}, 2);
        }
        write_record(out, DATA, address, image->bytes + address, RECORD_WRITTEN);
    }
    write_record(out, END, 0, image->bytes, 0);
}
