/* A key's way from `keygen` into images and simulated runs, and nowhere else. */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/host/network_key.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define KEY_TEXT "5ec2e7ab01020304050607080910a1b2"
#define KEY_BYTES "\x5e\xc2\xe7\xab\x01\x02\x03\x04\x05\x06\x07\x08\x09\x10\xa1\xb2"

static const char *key_file(const char *text)
{
    const char *path = scratch_file("site.key", text, strlen(text));

    assert_int_equal(chmod(path, 0600), 0);
    return path;
}

static unsigned mode_of(const char *path)
{
    struct stat status;

    assert_int_equal(stat(path, &status), 0);
    return status.st_mode & 0777;
}

static void assert_holds_no_key(const char *bytes, size_t size)
{
    assert_null(memmem(bytes, size, KEY_BYTES, KEY_SIZE));
    assert_null(strcasestr(bytes, KEY_TEXT));
    assert_null(memmem(bytes, size, KEY_TEXT, strlen(KEY_TEXT)));
}

static struct outcome succeed(const char *const *argv)
{
    const struct outcome outcome = program_run(argv);

    if (outcome.status)
        fail_msg("%s", outcome.err);
    assert_holds_no_key(outcome.out, strlen(outcome.out));
    assert_holds_no_key(outcome.err, strlen(outcome.err));
    return outcome;
}

static void keygen_makes_a_private_file_and_replaces_none(void **state)
{
    const char *paths[] = {scratch_path("a.key"), scratch_path("b.key")};
    const char *link = scratch_path("link.key"), *target = scratch_path("target");
    const mode_t before = umask(0);
    char *keys[2];

    (void)state;
    for (int i = 0; i < 2; i++) {
        const struct outcome outcome = succeed(MOTESYNC("keygen", paths[i]));

        keys[i] = scratch_read(paths[i], NULL);
        assert_int_equal(strspn(keys[i], "0123456789abcdef"), 32);
        assert_string_equal(keys[i] + 32, "\n");
        assert_int_equal(mode_of(paths[i]), 0600);
        assert_string_equal(outcome.out, "");
    }
    umask(before);
    assert_string_not_equal(keys[0], keys[1]);

    program_refuses(MOTESYNC("keygen", paths[0]), 1, "exists");
    char *after = scratch_read(paths[0], NULL);
    assert_string_equal(after, keys[0]);
    assert_int_equal(symlink(target, link), 0);
    program_refuses(MOTESYNC("keygen", link), 1, "exists");
    assert_int_not_equal(access(target, F_OK), 0);
    program_refuses(MOTESYNC("keygen", "no/such/folder.key"), 1, "No such file");
    free(after);
    free(keys[0]);
    free(keys[1]);
}

static void a_key_file_may_come_from_any_editor_and_is_never_quoted(void **state)
{
    static const char *const GOOD[] = {KEY_TEXT, KEY_TEXT "\r\n", "\xEF\xBB\xBF" KEY_TEXT "\n\n",
                                       " 5EC2E7AB01020304050607080910A1B2 "};
    static const char *const BAD[] = {"", KEY_TEXT "0", KEY_TEXT "\n" KEY_TEXT, "x" KEY_TEXT,
                                      "5ec2e7ab01020304050607080910a1b"};
    uint8_t key[KEY_SIZE];
    struct fault fault;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(GOOD); i++) {
        assert_true(network_key_load(key_file(GOOD[i]), key, &fault));
        assert_memory_equal(key, KEY_BYTES, KEY_SIZE);
    }
    for (size_t i = 0; i < COUNT_OF(BAD); i++) {
        assert_false(network_key_load(key_file(BAD[i]), key, &fault));
        assert_contains(fault.text, "32 hex digits");
        assert_null(strstr(fault.text, "5ec2e7"));
    }
    assert_false(network_key_load(KEY_TEXT, key, &fault));
    assert_contains(fault.text, "not the key itself");
    assert_null(strstr(fault.text, "5ec2e7"));
}

static void flash_puts_the_key_in_a_private_file(void **state)
{
    static struct hex_image image;
    const char *output = scratch_file("node.hex", "old", 3), *link = scratch_path("link.hex");
    const char *key = key_file(KEY_TEXT);
    struct fault fault;

    (void)state;
    assert_int_equal(chmod(output, 0644), 0);
    assert_contains(succeed(MOTESYNC("flash", "sink", "--output", output)).err, "network is open");
    assert_true(hex_load(output, &image, &fault));
    assert_false(network_key_block(&image)->keyed);

    assert_int_equal(symlink(output, link), 0);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(chmod(output, 0644), 0);
        const struct outcome outcome = succeed(
            MOTESYNC("flash", "node", "--id=2", "--key", key, "--output", i ? link : output));
        assert_contains(outcome.out, "keyed");
        assert_null(strstr(outcome.err, "open"));
        assert_int_equal(mode_of(output), 0600);
    }
    assert_true(hex_load(output, &image, &fault));
    assert_true(network_key_block(&image)->keyed);
    assert_memory_equal(network_key_block(&image)->key, KEY_BYTES, KEY_SIZE);

    /* An image that has a key already keeps it, and stays private. */
    const char *again = scratch_path("again.hex");
    assert_contains(succeed(MOTESYNC("flash", "node", "--image", output, "--output", again)).out,
                    "keyed");
    assert_int_equal(mode_of(again), 0600);
}

static void what_cannot_be_keyed_or_locked_is_refused(void **state)
{
    const char *key = key_file(KEY_TEXT);

    (void)state;
    program_refuses(MOTESYNC("flash", "node", "--image", "node-f64", "--key", key, "--dry-run"), 1,
                    "cannot take a key");
    program_refuses(MOTESYNC("flash", "selftest", "--key", key, "--dry-run"), 2, "--key");
    program_refuses(MOTESYNC("flash", "node", "--lock", "--output", scratch_path("a.hex")), 2,
                    "--lock");
    program_refuses(MOTESYNC("flash", "node", "--key", "no-such.key", "--dry-run"), 1, "keygen");
}

static void a_keyed_run_says_so_and_keeps_the_key_to_itself(void **state)
{
    const char *files[] = {scratch_path("run.cap"), scratch_path("run.db"),
                           scratch_path("run.pcap"), scratch_path("run.html")};
    const char *db = files[1], *open_db = scratch_path("open.db");

    (void)state;
    succeed(MOTESYNC("sim", "--capture", files[0], "--pcap", files[2], "--nodes=3", "--duration=5m",
                     "--key", key_file(KEY_TEXT), "--event=1m:forge:2", "--event=1m:replay:sink"));
    for (int i = 0; i < 2; i++)
        succeed(MOTESYNCD("--replay", files[0], "--db", db));
    succeed(MOTESYNC("report", "--db", db, "--output", files[3]));
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        size_t size;
        char *bytes = scratch_read(files[i], &size);

        assert_holds_no_key(bytes, size);
        if (i == 3)
            assert_contains(bytes, "lacked the right tag");
        free(bytes);
    }

    cJSON *status = program_json(MOTESYNC("status", "--db", db, "--format=json"));
    cJSON *nodes = program_json(MOTESYNC("nodes", "--db", db, "--format=json"));
    assert_string_equal(json_at(status, "network")->valuestring, "keyed");
    assert_between(json_number(status, "sink.bad_mic"), 50, 300);
    assert_int_equal(cJSON_GetArraySize(nodes), 3);
    assert_between(json_number(nodes, "1.bad_mic"), 50, 300);
    assert_between(json_number(nodes, "1.replayed"), 10, 300);
    assert_contains(succeed(MOTESYNC("nodes", "--db", db)).out, "bad_mic");
    cJSON_Delete(status);
    cJSON_Delete(nodes);

    succeed(MOTESYNC("sim", "--db", open_db, "--nodes=2", "--duration=1m"));
    status = program_json(MOTESYNC("status", "--db", open_db, "--format=json"));
    assert_string_equal(json_at(status, "network")->valuestring, "open");
    cJSON_Delete(status);
}

/* The count of frames that pass a filter, with the key in a profile as docs/security.md has it. */
static int count_frames(const char *pcap, const char *key, const char *filter)
{
    const char *folder = scratch_path("profile"), *out = scratch_path("frames.txt");
    char *command =
        must_format("mkdir %s && echo '\"%s\",\"0\",\"No hash\"' >%s/ieee802154_keys && "
                    "WIRESHARK_CONFIG_DIR=%s "
                    "tshark -X lua_script:common/wire/motesync.lua -r %s -Y '%s' >%s 2>/dev/null",
                    folder, key, folder, folder, pcap, filter, out);
    int count = 0;

    assert_int_equal(system(command), 0);
    char *lines = scratch_read(out, NULL);
    for (const char *at = lines; *at; at++)
        count += *at == '\n';
    free(lines);
    free(command);
    return count;
}

static void tshark_verifies_and_decrypts_what_the_images_send(void **state)
{
    const char *pcap = scratch_path("air.pcap");

    (void)state;
    succeed(MOTESYNC("sim", "--capture", "/dev/null", "--pcap", pcap, "--firmware", "--nodes=2",
                     "--duration=1m", "--key", key_file(KEY_TEXT)));
    assert_int_equal(count_frames(pcap, KEY_TEXT,
                                  "!wpan.key_number || !motesync || motesync.rest || _ws.expert"),
                     0);
    assert_between(count_frames(pcap, KEY_TEXT, "motesync.sample.state"), 5, 30);
    assert_int_equal(count_frames(pcap, "5ec2e7ab01020304050607080910a1b3",
                                  "wpan.key_number || motesync.sample.state"),
                     0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keygen_makes_a_private_file_and_replaces_none),
        cmocka_unit_test(a_key_file_may_come_from_any_editor_and_is_never_quoted),
        cmocka_unit_test(flash_puts_the_key_in_a_private_file),
        cmocka_unit_test(what_cannot_be_keyed_or_locked_is_refused),
        cmocka_unit_test(a_keyed_run_says_so_and_keeps_the_key_to_itself),
        cmocka_unit_test(tshark_verifies_and_decrypts_what_the_images_send),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
