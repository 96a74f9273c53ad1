/*
 * Every opcode gives the same results and flags as under SDCC's simulator, s51. Both run the same
 * random programs, which set up a state, run one instruction and print the state, over and over.
 */
#include <stdlib.h>
#include <string.h>

#include "common/host/hex.h"
#include "tests/support/chip_fixture.h"

#define PROGRAMS 10
#define PROGRAM_SIZE 0xFF00
#define S51_PORT 0xFFFF
#define BREAKPOINT 0xA5

/* The cells that instructions work on: IDATA, and the same offsets in page 1 of XDATA. */
enum {
    BIT_CELL = 0x21,
    CELL = 0x30,
    MARK = 0x31,
    SAVED_DPL = 0x32,
    SAVED_DPH = 0x33
};
enum {
    LOW_CELL = 0x40,
    STACK = 0x60,
    HIGH_CELL = 0xF0,
    PAGE = 1
};
enum {
    PRINT = 0x30,
    PRINT_STATE = 0x40,
    CASES = 0x100
};

/*
 * Operands by opcode. d: direct, i: immediate, b: bit, r: relative, w: 16 bits, a: absolute
 * address, p: address within 2 KB, D: d i, M: d d, J: d r, C: i r, B: b r.
 */
static const char operands[] = ".pa..d.........."
                               "Bpa..d.........."
                               "Bp..id.........."
                               "Bp..id.........."
                               "rpdDid.........."
                               "rpdDid.........."
                               "rpdDid.........."
                               "rpb.iDiiiiiiiiii"
                               "rpb..Mdddddddddd"
                               "wpb.id.........."
                               "bpb...dddddddddd"
                               "bpb.CJCCCCCCCCCC"
                               "dpb..d.........."
                               "dpb..J..rrrrrrrr"
                               ".p...d.........."
                               ".p...d..........";

static struct hex_image image;
static struct rng rng;
static uint8_t opcodes[PROGRAM_SIZE / 16];
static size_t case_count;
static int times_run[256];

static void emit(const uint8_t *bytes, size_t size)
{
    memcpy(image.bytes + image.size, bytes, size);
    image.size += size;
}
#define EMIT(...) emit(BYTES(__VA_ARGS__))
#define WORD(value) (uint8_t)((value) >> 8), (uint8_t)(value)
#define LCALL(address) 0x12, WORD(address)

static uint8_t pick(const uint8_t *choices, size_t count)
{
    return choices[rng_next(&rng) % count];
}

/* Flags change at the edges, and branches on equality need equal values. */
static uint8_t any_value(void)
{
    if (rng_next(&rng) % 2)
        return (uint8_t)rng_next(&rng);
    return pick(BYTES(0, 0, 0, 1, 1, 0x0F, 0x10, 0x7F, 0x80, 0x99, 0x9A, 0xFA, 0xFF));
}

static uint8_t any_direct(void)
{
    return pick(BYTES(CELL, CELL, CELL, ACC, B, PSW, DPL0, 0x02, 0x1F));
}

static uint8_t any_bit(void)
{
    return pick(BYTES((BIT_CELL - 0x20) * 8, ACC, B, PSW)) | (rng_next(&rng) & 7);
}

/* Each machine ignores what is meant for the other. */
static void emit_runtime(void)
{
    image.size = 0;
    EMIT(MOV(U0CSR, 0x80), MOV(U0GCR, 31), MOV(P0SEL, 0x0C), MOV(MPAGE, PAGE), MOV(P2, PAGE));
    EMIT(0x78, 0xFF, 0x76, 0, 0xD8, 0xFC); /* clear IDATA */
    EMIT(0x02, WORD(CASES));

    image.size = PRINT;
    EMIT(0xF5, U0DBUF, MOV_DPTR(S51_PORT), 0xC0, ACC, 0x74, 'w', 0xF0, 0xD0, ACC, 0xF0, 0x22);

    static const uint8_t direct[] = {B,        SP,       SAVED_DPL, SAVED_DPH, CELL, MARK,
                                     BIT_CELL, LOW_CELL, STACK + 1, STACK + 2, 0x02, 0x1F};
    image.size = PRINT_STATE;
    EMIT(0x85, DPL0, SAVED_DPL, 0x85, DPH0, SAVED_DPH);
    /* s51 switches banks only when all of PSW is written, and mends parity only when A is. */
    EMIT(0x85, PSW, PSW, 0xF4, 0xF4);
    EMIT(0xC0, PSW, LCALL(PRINT), 0xD0, ACC, LCALL(PRINT));
    for (size_t i = 0; i < sizeof direct; i++)
        EMIT(0xE5, direct[i], LCALL(PRINT));
    for (int n = 0; n < 8; n++)
        EMIT((uint8_t)(0xE8 + n), LCALL(PRINT));
    EMIT(0x78, HIGH_CELL, 0xE6, LCALL(PRINT), 0xE2, LCALL(PRINT));
    EMIT(0x78, LOW_CELL, 0xE2, LCALL(PRINT), 0x22);
    image.size = CASES;
    EMIT(0x78, LOW_CELL, 0xE4, 0xF2, 0x78, HIGH_CELL, 0xF2);
}

static void emit_state(uint8_t opcode)
{
    int column = opcode & 0x0F;
    bool is_movx = opcode >= 0xE0 && column < 4 && column != 1;
    uint8_t cell = pick(BYTES(LOW_CELL, HIGH_CELL));

    EMIT(MOV(SP, STACK), MOV(PSW, (uint8_t)rng_next(&rng)), MOV(B, any_value()));
    EMIT(MOV(operands[opcode] == 'b' || operands[opcode] == 'B' ? BIT_CELL : CELL, any_value()));
    if (column >= 8)
        EMIT((uint8_t)(0x70 + column), any_value());
    else if (column >= 6 || is_movx)
        EMIT(0x78 | (opcode & 1), cell, 0x76 | (opcode & 1), any_value());
    if (is_movx)
        EMIT(0x90, PAGE, cell);
    else if (opcode == 0x93 || opcode == 0xA3)
        EMIT(0x90, any_value() & 0x7F, any_value());
    else if (opcode == 0xD0)
        EMIT(0xC0, CELL, MOV(CELL, 0));
}

/* Jumps skip `INC MARK`; relative ones do it half the time by way of a jump back. */
static uint8_t emit_instruction(uint8_t opcode)
{
    char kind = operands[opcode];
    uint8_t a = opcode == 0x83 ? any_value() & 0x7F : any_value();
    uint8_t offset = 2;

    if (opcode == 0x22 || opcode == 0x32) {
        size_t target = image.size + 11;
        EMIT(0x74, (uint8_t)target, 0xC0, ACC, 0x74, (uint8_t)(target >> 8), 0xC0, ACC);
    } else if (opcode == 0x73) {
        EMIT(0x90, WORD(image.size + 8 - a), 0x74, a);
    } else {
        EMIT(0x74, a);
    }
    if (strchr("rJCB", kind) && rng_next(&rng) % 2) {
        uint8_t size = kind == 'r' ? 2 : 3;
        EMIT(0x80, 2, 0x80, size + 2);
        offset = (uint8_t) - (size + 2);
    }
    while (kind == 'p' && (image.size + 2) >> 11 != (image.size + 4) >> 11)
        EMIT(0x00);
    if (kind == 'p')
        opcode = (uint8_t)((opcode & 0x1F) | ((image.size + 4) >> 3 & 0xE0));

    EMIT(opcode);
    if (kind == 'p')
        EMIT((uint8_t)(image.size + 3));
    if (kind == 'a')
        EMIT(WORD(image.size + 4));
    if (strchr("dDMJ", kind))
        EMIT(any_direct());
    if (strchr("Mw", kind))
        EMIT(any_direct());
    if (strchr("iDCw", kind))
        EMIT(any_value());
    if (strchr("bB", kind))
        EMIT(any_bit());
    if (strchr("rJCB", kind))
        EMIT(offset);
    EMIT(0x05, MARK, LCALL(PRINT_STATE));
    return opcode;
}

static void emit_program(void)
{
    memset(image.bytes, 0, sizeof image.bytes);
    emit_runtime();
    for (case_count = 0; image.size < PROGRAM_SIZE - 0x100; case_count++) {
        /* The instructions with the most ways to go wrong come up more often. */
        uint8_t opcode = case_count % 8 ? (uint8_t)rng_next(&rng)
                                        : pick(BYTES(0x24, 0x34, 0x94, 0xD4, 0xD4, 0x84, 0xA4));

        opcode = opcode == BREAKPOINT ? 0 : opcode;
        emit_state(opcode);
        opcodes[case_count] = emit_instruction(opcode);
        times_run[opcodes[case_count]]++;
    }
    EMIT(MOV_DPTR(S51_PORT), 0x74, 's', 0xF0, IDLE_FOREVER);
    image.size = PROGRAM_SIZE;
}

static FILE *run_s51(void)
{
    char *hex = must_format("%s/tests/opcodes.hex", getenv("BUILD"));
    char *printed = must_format("%s/tests/opcodes.out", getenv("BUILD"));
    FILE *file = fopen(hex, "w");

    assert_non_null(file);
    hex_write(file, &image);
    assert_int_equal(fclose(file), 0);
    remove(printed);
    assert_int_equal(system("cd \"$BUILD/tests\" && printf 'run\\nquit\\n' | s51 -t 8052 -I "
                            "'if=xram[0xffff],out=opcodes.out' opcodes.hex >opcodes.log"),
                     0);
    file = fopen(printed, "rb");
    assert_non_null(file);
    free(hex);
    free(printed);
    return file;
}

static void compare_with(FILE *expected)
{
    size_t state_size = fixture.serial_size / case_count;

    assert_int_equal(state_size, 25);
    for (size_t i = 0; i < fixture.serial_size; i++) {
        int byte = fgetc(expected);

        if (byte != fixture.serial[i])
            fail_msg("opcode %02X, byte %zu of the state: s51 has %02X, the emulator %02X",
                     opcodes[i / state_size], i % state_size, byte, fixture.serial[i]);
    }
    assert_int_equal(fgetc(expected), EOF);
}

static void every_opcode_agrees(void **state)
{
    (void)state;
    rng = rng_seeded(1, 0);
    for (int i = 0; i < PROGRAMS; i++) {
        emit_program();
        fixture_load(image.bytes, image.size, 1);
        fixture_run(1000000 * US);

        FILE *expected = run_s51();
        compare_with(expected);
        fclose(expected);
    }
    for (int opcode = 0; opcode < 256; opcode++)
        assert_true(opcode == BREAKPOINT || times_run[opcode] >= 30);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_opcode_agrees)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
