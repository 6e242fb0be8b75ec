#include "options/rules.h"

#include <stdlib.h>
#include <string.h>

#include "common/values.h"

#define LAST_ID (UINT32_MAX - 1)

static enum status set_subdir(void *image, const char *value)
{
	return check(image, xfspack_set_subdir(image, value));
}

static enum status exclude(void *image, const char *value)
{
	return check(image, xfspack_exclude(image, value));
}

static enum status exclude_from(void *image, const char *value)
{
	return check(image, xfspack_exclude_from(image, value));
}

static enum status exclude_xattr(void *image, const char *value)
{
	return check(image, xfspack_exclude_xattr(image, value));
}

static enum status stay_on_file_system(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_one_file_system(image, true));
}

/* Parses `count` decimal numbers with colons between. */
static enum status parse_ids(const char *option, const char *form, const char *value, uint32_t *ids,
                             size_t count)
{
	const char *rest = value;

	for (size_t i = 0; i < count; i++) {
		const size_t digits = strspn(rest, "0123456789");
		const unsigned long long id = strtoull(rest, NULL, 10);

		if (digits == 0 || rest[digits] != (i + 1 < count ? ':' : '\0') || id > UINT32_MAX)
			return complain(STATUS_USAGE, "%s: '%s' is not %s", option, value, form);
		ids[i] = (uint32_t)id;
		rest += digits + 1;
	}
	return STATUS_DONE;
}

static enum status use_xattr_owners(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_xattr_owners(image, true));
}

static enum status add_id_map(void *image, const char *value)
{
	uint32_t ids[3] = {0};
	const enum status status =
		parse_ids("--id-map", "FROM:TO:COUNT in 32-bit numbers, such as 100000:0:65536",
	                  value, ids, 3);

	return status ? status : check(image, xfspack_add_id_map(image, ids[0], ids[1], ids[2]));
}

static enum status set_owner(void *image, const char *value)
{
	uint32_t ids[2] = {0};
	const enum status status =
		parse_ids("--owner", "UID:GID in 32-bit numbers, such as 0:0", value, ids, 2);

	return status ? status : check(image, xfspack_set_owner(image, ids[0], ids[1]));
}

static enum status add_device_table(void *image, const char *value)
{
	return check(image, xfspack_add_device_table(image, value));
}

static enum status set_id_offset(void *image, const char *value)
{
	const bool is_negative = value[0] == '-';
	uint64_t distance;

	if (parse_number("--id-offset", value + (is_negative || value[0] == '+'), 0, LAST_ID,
	                 &distance) != STATUS_DONE)
		return STATUS_USAGE;
	return check(image,
	             xfspack_set_id_offset(image, (is_negative ? -1 : 1) * (int64_t)distance));
}

static enum status set_file_contexts(void *image, const char *value)
{
	return check(image, xfspack_set_file_contexts(image, value));
}

static enum status set_mtime(void *image, const char *value)
{
	int64_t seconds;
	uint32_t nanoseconds;

	if (parse_time("--mtime", value, &seconds, &nanoseconds) != STATUS_DONE)
		return STATUS_USAGE;
	return check(image, xfspack_set_mtime(image, seconds, nanoseconds));
}

static enum status obey_whiteouts(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_whiteouts(image, true));
}

static enum status set_platform(void *image, const char *value)
{
	return check(image, xfspack_set_platform(image, value));
}

static enum status set_oci_config(void *image, const char *value)
{
	return check(image, xfspack_set_oci_config(image, value));
}

static enum status allow_unterminated(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_allow_unterminated(image, true));
}

static enum status be_strict(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_strict(image, true));
}

static enum status set_max_entries(void *image, const char *value)
{
	uint64_t entries;

	if (parse_number("--max-entries", value, 1, INT32_MAX, &entries) != STATUS_DONE)
		return STATUS_USAGE;
	return check(image, xfspack_set_max_entries(image, entries));
}

static enum status set_max_input(void *image, const char *value)
{
	uint64_t bytes;

	if (parse_size("--max-input", value, &bytes) != STATUS_DONE)
		return STATUS_USAGE;
	if (bytes == 0)
		return complain(STATUS_USAGE, "--max-input: the limit must be at least 1 byte");
	return check(image, xfspack_set_max_input(image, bytes));
}

/* clang-format off */
static const struct option_spec options[] = {
	{0, "whiteouts", NULL, "treat archives as layers, whose .wh. files delete", obey_whiteouts},
	{0, "platform", "OS/ARCH", "choose among the images of a container index", set_platform},
	{0, "oci-config", "PATH", "store the container's configuration at this path", set_oci_config},
	{0, "allow-unterminated", NULL, "accept a tar that has no end marker", allow_unterminated},
	{0, "strict", NULL, "fail where data would be dropped or changed", be_strict},
	{0, "max-entries", "N", "refuse more entries than this (50000000)", set_max_entries},
	{0, "max-input", "SIZE", "refuse more data from archives than this (1T)", set_max_input},
	{0, "one-file-system", NULL, "leave out what lies below mount points", stay_on_file_system},
	{0, "subdir", "PATH", "make this directory of the sources the root", set_subdir},
	{0, "exclude", "GLOB", "leave out matching paths; /GLOB is from the root", exclude},
	{0, "exclude-from", "FILE", "read such patterns from the lines of FILE", exclude_from},
	{0, "exclude-xattr", "GLOB", "leave out xattrs with matching names", exclude_xattr},
	{0, "xattr-owners", NULL, "take owners from rootless umoci's or podman's xattrs", use_xattr_owners},
	{0, "id-map", "FROM:TO:COUNT", "map user and group ids; repeatable", add_id_map},
	{0, "owner", "UID:GID", "give every entry this owner", set_owner},
	{0, "device-table", "FILE", "add and change entries as makedevs would", add_device_table},
	{0, "id-offset", "N", "add N to every user and group id", set_id_offset},
	{0, "file-contexts", "FILE", "label entries for SELinux as setfiles would", set_file_contexts},
	{0, "mtime", "TIME", "give every entry this time: seconds or ISO 8601", set_mtime},
	{0},
};
/* clang-format on */

const struct option_group rule_options = {"Sources and rules", options};
