#include "options/rules.h"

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

static enum status set_owner(void *image, const char *value)
{
	const size_t digits = strspn(value, "0123456789");
	char user[24];
	uint64_t uid;
	uint64_t gid;

	if (digits == 0 || digits >= sizeof(user) || value[digits] != ':')
		return complain(STATUS_USAGE,
		                "--owner: '%s' is not UID:GID in numbers, such as 0:0", value);
	snprintf(user, sizeof(user), "%.*s", (int)digits, value);
	if (parse_number("--owner", user, 0, LAST_ID, &uid) != STATUS_DONE ||
	    parse_number("--owner", value + digits + 1, 0, LAST_ID, &gid) != STATUS_DONE)
		return STATUS_USAGE;
	return check(image, xfspack_set_owner(image, (uint32_t)uid, (uint32_t)gid));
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

static enum status allow_unterminated(void *image, const char *value)
{
	(void)value;
	return check(image, xfspack_set_allow_unterminated(image, true));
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
	{0, "allow-unterminated", NULL, "accept a tar that has no end marker", allow_unterminated},
	{0, "max-entries", "N", "refuse more entries than this (50000000)", set_max_entries},
	{0, "max-input", "SIZE", "refuse more data from archives than this (1T)", set_max_input},
	{0, "one-file-system", NULL, "leave out what lies below mount points", stay_on_file_system},
	{0, "subdir", "PATH", "make this directory of the sources the root", set_subdir},
	{0, "exclude", "GLOB", "leave out matching paths; /GLOB is from the root", exclude},
	{0, "exclude-from", "FILE", "read such patterns from the lines of FILE", exclude_from},
	{0, "exclude-xattr", "GLOB", "leave out xattrs with matching names", exclude_xattr},
	{0, "owner", "UID:GID", "give every entry this owner", set_owner},
	{0, "device-table", "FILE", "add and change entries as makedevs would", add_device_table},
	{0, "id-offset", "N", "add N to every user and group id", set_id_offset},
	{0, "file-contexts", "FILE", "label entries for SELinux as setfiles would", set_file_contexts},
	{0, "mtime", "TIME", "give every entry this time: seconds or ISO 8601", set_mtime},
	{0},
};
/* clang-format on */

const struct option_group rule_options = {"Sources and rules", options};
