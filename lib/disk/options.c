#include "disk/options.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <uuid.h>

#include "base/arithmetic.h"
#include "base/size.h"
#include "base/text.h"
#include "disk/types.h"
#include "host/io.h"
#include "tree/path.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

enum key {
	KEY_SIZE,
	KEY_FREE,
	KEY_GROW_TO,
	KEY_LABEL,
	KEY_TYPE,
	KEY_UUID,
	KEY_PARTUUID,
	KEY_VERITY,
	KEY_COUNT,
};

static const char *const KEY_NAMES[KEY_COUNT] = {"size", "free", "grow-to",  "label",
                                                 "type", "uuid", "partuuid", "verity"};

/* Sets values[key] for each KEY=VALUE. The one key without a value gets "". */
static int split_keys(char *rest, const char **values, struct error *error)
{
	for (char *value; (value = strsep(&rest, ","));) {
		const char *name = strsep(&value, "=");
		enum key key = 0;

		while (key < KEY_COUNT && strcmp(name, KEY_NAMES[key]) != 0)
			key++;
		if (key == KEY_COUNT)
			return fail_usage(error,
			                  "'%s' is none of size, free, grow-to, label, type, uuid, "
			                  "partuuid and verity",
			                  name);
		if (values[key])
			return fail_usage(error, "%s is given twice", name);
		if (key == KEY_VERITY ? value != NULL : !value || !*value)
			return fail_usage(error, "%s %s value", name,
			                  key == KEY_VERITY ? "takes no" : "needs a");
		values[key] = value ? value : "";
	}
	return 0;
}

static int parse_bytes(const char *const *values, enum key key, uint64_t *bytes,
                       struct error *error)
{
	struct size size = {0};

	if (values[key] && (!size_parse(values[key], SIZE_AS_PROSE, &size) ||
	                    size.count > INT64_MAX || (size.count == 0 && key != KEY_FREE)))
		return fail_usage(error, "%s: '%s' is not a size such as 512M or 1.5G",
		                  KEY_NAMES[key], values[key]);
	*bytes = size.count;
	return 0;
}

static int parse_free(const char *const *values, struct part_options *part, struct error *error)
{
	const char *text = values[KEY_FREE];

	part->has_free = text != NULL;
	if (!text || !strchr(text, '%'))
		return parse_bytes(values, KEY_FREE, &part->free_bytes, error);
	if (!percent_parse(text, &part->free_percent) || part->free_percent >= 100)
		return fail_usage(error, "free: '%s' is not a percentage below 100%%", text);
	return 0;
}

static bool is_random(const char *text)
{
	return text && strcasecmp(text, "random") == 0;
}

static int parse_uuid(const char *text, struct uuid *uuid, struct error *error)
{
	if (is_random(text))
		uuid_generate_random(uuid->bytes);
	else if (uuid_parse(text, uuid->bytes) != 0 || uuid_is_null(uuid->bytes))
		return fail_usage(error,
		                  "'%s' is not a UUID; give 8-4-4-4-12 hex digits that are not all "
		                  "0, or 'random'",
		                  text);
	return 0;
}

static int parse_serial(const char *text, struct uuid *uuid, struct error *error)
{
	if (is_random(text))
		return parse_uuid(text, uuid, error);
	if (strspn(text, HEX_DIGITS) != 4 || text[4] != '-' || strspn(text + 5, HEX_DIGITS) != 4 ||
	    text[9])
		return fail_usage(error, "'%s' is not a UUID of FAT, such as 1A2B-3C4D", text);

	const be32 serial =
		to_be32((uint32_t)(strtoul(text, NULL, 16) << 16 | strtoul(text + 5, NULL, 16)));

	memcpy(uuid->bytes, &serial, sizeof(serial));
	return 0;
}

static int parse_what(struct part_options *part, struct arena *arena, struct error *error)
{
	const char *what = part->what;

	if (strcmp(what, "empty") == 0) {
		part->kind = PART_EMPTY;
		return 0;
	}
	part->is_raw = starts_with(what, "raw:");
	if ((part->is_raw || starts_with(what, "image:")) && strchr(what, ':')[1]) {
		part->kind = PART_IMAGE;
		part->path = strchr(what, ':') + 1;
		return 0;
	}
	if (*what != '/')
		return fail_usage(
			error,
			"'%s' is not a path that begins with /, image:FILE, raw:FILE or empty",
			what);
	part->path = normalize_path(arena, what, error);
	if (!part->path)
		return -1;
	part->kind = part_is_esp(part) ? PART_FAT : PART_XFS;
	return 0;
}

static int check_keys(const struct part_options *part, struct error *error)
{
	if (!holds_files(part) && (part->has_free || part->has_uuid))
		return fail_usage(error, "free and uuid are for a path of the tree");
	if (part->kind != PART_XFS && part->grow_to)
		return fail_usage(error, "grow-to is for XFS");
	if (part->size % (4 * KiB) != 0)
		return fail_usage(error, "the size must be a multiple of 4 KiB");
	if (part->verity && part->kind != PART_XFS && part->kind != PART_IMAGE)
		return fail_usage(error, "verity is for XFS or a ready image");
	if (part->verity && part->grow_to)
		return fail_usage(error,
		                  "a filesystem under verity cannot grow; leave out grow-to");
	if (part->verity && part->has_partuuid)
		return fail_usage(error,
		                  "with verity, the root hash gives the partuuid; leave it out");
	return 0;
}

static int parse_part(struct part_options *part, char *text, struct arena *arena,
                      struct error *error)
{
	const char *values[KEY_COUNT] = {0};

	part->what = strsep(&text, ",");
	if (split_keys(text, values, error) < 0)
		return -1;
	part->label = values[KEY_LABEL];
	part->type = values[KEY_TYPE];
	part->verity = values[KEY_VERITY];
	part->has_uuid = values[KEY_UUID];
	part->is_uuid_random = is_random(values[KEY_UUID]);
	part->has_partuuid = values[KEY_PARTUUID];
	part->is_partuuid_random = is_random(values[KEY_PARTUUID]);
	if (parse_what(part, arena, error) < 0 ||
	    parse_bytes(values, KEY_SIZE, &part->size, error) < 0 ||
	    parse_bytes(values, KEY_GROW_TO, &part->grow_to, error) < 0 ||
	    parse_free(values, part, error) < 0 || check_keys(part, error) < 0)
		return -1;
	if (values[KEY_PARTUUID] && parse_uuid(values[KEY_PARTUUID], &part->partuuid, error) < 0)
		return -1;
	if (!values[KEY_UUID])
		return 0;
	return (part->kind == PART_FAT ? parse_serial : parse_uuid)(values[KEY_UUID], &part->uuid,
	                                                            error);
}

static int check_distinct(const struct part_options *a, const struct part_options *b,
                          struct error *error)
{
	const bool both_hold_files = holds_files(a) && holds_files(b);

	if (both_hold_files && strcmp(a->path, b->path) == 0)
		return fail_usage(error, "another partition has this path");
	if ((a->has_uuid && b->has_uuid && uuid_compare(a->uuid.bytes, b->uuid.bytes) == 0) ||
	    (a->has_partuuid && b->has_partuuid &&
	     uuid_compare(a->partuuid.bytes, b->partuuid.bytes) == 0))
		return fail_usage(error, "%s has the same UUID", b->what);
	return 0;
}

int parts_add(struct part_list *parts, const char *text, struct arena *arena, struct error *error)
{
	char *copy = arena_copy(arena, text, strlen(text));
	struct part_options part = {0};

	if (!copy)
		return fail_memory(error);
	if (parse_part(&part, copy, arena, error) < 0)
		return -1;
	for (size_t i = 0; i < parts->count; i++)
		if (check_distinct(&part, &parts->items[i], error) < 0)
			return -1;
	if (parts->count + 1 + part.verity > GPT_USUAL_ENTRIES)
		return fail_usage(error, "a disk has at most %d partitions", GPT_USUAL_ENTRIES);
	if (array_reserve(parts, 2, error) < 0)
		return -1;
	parts->items[parts->count++] = part;
	if (part.verity)
		parts->items[parts->count++] =
			(struct part_options){.kind = PART_VERITY, .what = "verity"};
	return 0;
}

int disk_read_boot_code(struct disk_options *options, const char *path, struct error *error)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	uint8_t bytes[sizeof(struct disk_mbr) + 1] = {0};

	if (fd < 0)
		return fail_errno(error, errno, "%s", path);

	const ssize_t size = read_fully(fd, bytes, sizeof(bytes));
	const int errnum = errno;

	close(fd);
	if (size < 0)
		return fail_errno(error, errnum, "%s", path);
	if (size == 0 || (size > MBR_BOOT_CODE_SIZE && size != sizeof(struct disk_mbr)))
		return fail_with(error,
		                 "%s: boot code is 1 to %d bytes, or a whole boot sector of 512",
		                 path, MBR_BOOT_CODE_SIZE);
	memcpy(options->boot_code, bytes, MBR_BOOT_CODE_SIZE);
	options->has_boot_code = true;
	return 0;
}
