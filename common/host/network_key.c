#include "common/host/network_key.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/host/text.h"

#define DIGITS ((size_t)2 * KEY_SIZE)
#define HEX_DIGITS "0123456789abcdefABCDEF"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define FILE_MAX 256
#define OWNER_ONLY 0600

static bool write_key(int fd)
{
    uint8_t key[KEY_SIZE];
    char text[DIGITS + 2];

    if (getrandom(key, sizeof key, 0) != sizeof key)
        return false;
    for (size_t i = 0; i < sizeof key; i++)
        snprintf(text + 2 * i, 3, "%02x", key[i]);
    text[DIGITS] = '\n';
    errno = ENOSPC; /* which is what a short write means */
    return fchmod(fd, OWNER_ONLY) == 0 && write(fd, text, DIGITS + 1) == DIGITS + 1 &&
           fsync(fd) == 0;
}

bool network_key_create(const char *path, struct fault *fault)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, OWNER_ONLY);

    if (fd < 0 && errno == EEXIST)
        return FAIL(fault, "%s exists, and boards may depend on it; name a new file", path);

    const bool written = fd >= 0 && write_key(fd);
    if (!written)
        fault_format(fault, "cannot write %s: %s; check the folder, its rights and its free space",
                     path, strerror(errno));
    if (fd >= 0)
        close(fd);
    if (fd >= 0 && !written)
        unlink(path);
    return written;
}

static bool parse(const char *text, size_t size, uint8_t key[KEY_SIZE])
{
    const char *end = text + size;

    if (strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
        text += strlen(BYTE_ORDER_MARK);
    while (isspace((uint8_t)*text))
        text++;
    while (end > text && isspace((uint8_t)end[-1]))
        end--;
    if (end != text + DIGITS || strspn(text, HEX_DIGITS) != DIGITS)
        return false;
    for (size_t i = 0; i < KEY_SIZE; i++)
        key[i] = (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16);
    return true;
}

bool network_key_load(const char *path, uint8_t key[KEY_SIZE], struct fault *fault)
{
    char text[FILE_MAX + 1];
    struct stat status;
    FILE *file = fopen(path, "re");

    if (!file && strlen(path) == DIGITS && strspn(path, HEX_DIGITS) == DIGITS)
        return FAIL(fault, "--key takes a file, not the key itself, which other users could see; "
                           "make a new one with 'motesync keygen FILE'");
    if (!file)
        return FAIL(fault, "cannot open %s: %s; 'motesync keygen FILE' makes a key", path,
                    strerror(errno));

    const size_t size = fread(text, 1, FILE_MAX, file);
    const int cause = ferror(file) ? errno : 0;
    const bool exposed =
        fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) && status.st_mode & S_IROTH;
    fclose(file);
    text[size] = '\0';
    if (cause)
        return FAIL(fault, "cannot read %s: %s", path, strerror(cause));
    if (size == FILE_MAX || !parse(text, size, key))
        return FAIL(fault,
                    "%s is not a key, which is 32 hex digits and nothing else; "
                    "'motesync keygen FILE' makes one",
                    path);
    if (exposed)
        text_complain("every user can read %s; run chmod 600 on it", path);
    return true;
}

struct key_block *network_key_block(struct hex_image *image)
{
    uint8_t *found = memmem(image->bytes, image->size, KEY_MAGIC, sizeof KEY_MAGIC);

    return found && found + sizeof(struct key_block) <= image->bytes + image->size
               ? (struct key_block *)found
               : NULL;
}

bool network_key_install(struct hex_image *image, const uint8_t key[KEY_SIZE], struct fault *fault)
{
    struct key_block *block = network_key_block(image);

    if (!block)
        return FAIL(fault, "the image cannot take a key: it is from release 0.1.0, or for a node "
                           "with less flash; a keyed node needs 256 KB and this release's image");
    block->keyed = true;
    memcpy(block->key, key, KEY_SIZE);
    return true;
}
