#include "disk/types.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <uuid.h>

#include "base/arithmetic.h"
#include "base/text.h"
#include "format/partition_types.h"

#define GENERIC_TYPE "linux-generic"

enum {
	NAME_ROOM = 64
};

/* "root" and "usr" are completed by the architecture. */
static const struct {
	const char *path;
	const char *type;
} PATH_TYPES[] = {
	{"", "root"},         {"/usr", "usr"},       {"/efi", "esp"},
	{"/boot/efi", "esp"}, {"/boot", "xbootldr"}, {"/home", "home"},
	{"/srv", "srv"},      {"/var", "var"},       {"/var/tmp", "tmp"},
};

const char *arch_by_name(const char *name)
{
	static const char *const aliases[][2] = {
		{"x86_64", "x86-64"},    {"amd64", "x86-64"},
		{"i386", "x86"},         {"i686", "x86"},
		{"aarch64", "arm64"},    {"armhf", "arm"},
		{"armel", "arm"},        {"ppc64le", "ppc64-le"},
		{"ppc64el", "ppc64-le"}, {"loong64", "loongarch64"},
		{"mipsel", "mips-le"},   {"mips64el", "mips64-le"},
	};
	char root[NAME_ROOM];
	struct uuid type;

	for (size_t i = 0; i < COUNT_OF(aliases); i++)
		if (strcasecmp(name, aliases[i][0]) == 0)
			return aliases[i][1];
	snprintf(root, sizeof(root), "root-%s", name);
	if (strcasestr(name, "verity") || !partition_type_by_name(root, &type))
		return NULL;
	return partition_type_name(type) + strlen("root-");
}

static const char *type_of_path(const struct part_options *part)
{
	for (size_t i = 0; holds_files(part) && i < COUNT_OF(PATH_TYPES); i++)
		if (strcmp(part->path, PATH_TYPES[i].path) == 0)
			return PATH_TYPES[i].type;
	return GENERIC_TYPE;
}

/* Takes a GUID or a name. With an architecture, also "root", "usr-verity" and the like. */
static bool find_type(const char *text, const char *arch, struct uuid *type)
{
	const int length = (int)strcspn(text, "-");
	char name[NAME_ROOM];

	snprintf(name, sizeof(name), "%.*s-%s%s", length, text, arch ? arch : "", text + length);
	return partition_type_by_name(text, type) || (arch && partition_type_by_name(name, type)) ||
	       (uuid_parse(text, type->bytes) == 0 && !uuid_is_null(type->bytes));
}

bool part_is_esp(const struct part_options *part)
{
	struct uuid type;
	const char *name =
		part->type && find_type(part->type, NULL, &type) ? partition_type_name(type) : NULL;

	return strcmp(type_of_path(part), "esp") == 0 || (name && strcmp(name, "esp") == 0);
}

/* mkswap or a boot loader's installer would write over the files. */
static int refuse_raw_type(const struct part_options *part, struct uuid type, struct error *error)
{
	const char *name = partition_type_name(type);

	if (holds_files(part) && name &&
	    (strcmp(name, "swap") == 0 || strcmp(name, "bios-boot") == 0))
		return fail_usage(error, "type '%s' holds no filesystem; use empty or image:FILE",
		                  name);
	return 0;
}

static int choose_own_type(const struct part_options *part, const char *arch, struct uuid *type,
                           struct error *error)
{
	if (!part->type && !find_type(type_of_path(part), arch, type))
		partition_type_by_name(GENERIC_TYPE, type);
	if (!part->type || find_type(part->type, arch, type))
		return refuse_raw_type(part, *type, error);
	if (find_type(part->type, "x86-64", type))
		return fail_usage(error, "type '%s' depends on the architecture; give --arch",
		                  part->type);
	return fail_usage(error,
	                  "type '%s' is neither a GUID nor a name such as esp, bios-boot, swap or "
	                  "root-x86-64",
	                  part->type);
}

int choose_part_type(const struct part_options *part, const char *arch, struct uuid *type,
                     struct error *error)
{
	char name[NAME_ROOM];

	if (part->kind != PART_VERITY)
		return choose_own_type(part, arch, type, error);
	if (choose_own_type(part - 1, arch, type, error) < 0)
		return -1;

	const char *data = partition_type_name(*type);

	snprintf(name, sizeof(name), "%s-verity", data ? data : "");
	if (!partition_type_by_name(name, type))
		partition_type_by_name(GENERIC_TYPE, type);
	return 0;
}

/* The type of /var counts only with a UUID that is derived from the machine's ID. */
bool part_mounts_itself(const struct part_options *part, struct uuid type)
{
	const char *usual = type_of_path(part);
	const char *name = partition_type_name(type);

	return name && starts_with(name, usual) && strcmp(usual, "var") != 0 &&
	       strcmp(usual, GENERIC_TYPE) != 0;
}

const char *default_part_label(const struct part_options *part)
{
	if (!holds_files(part))
		return "";
	return part->kind == PART_FAT ? "esp" : *part->path ? strrchr(part->path, '/') + 1 : "root";
}
