/* The public functions that take geometry options. */
#include <stdlib.h>
#include <string.h>

#include "api/handle.h"
#include "geometry/mkfs/suboptions.h"

static_assert((int)XFSPACK_RULES_MKFS_UNSUPPORTED == (int)RULES_MKFS_UNSUPPORTED,
              "the rules are cast");

static int check_size(xfspack *image, uint64_t bytes)
{
	if (!image)
		return -1;
	return bytes > INT64_MAX ? fail_usage(&image->error, "sizes end below 8 EiB") : 0;
}

int xfspack_set_size(xfspack *image, uint64_t bytes)
{
	if (check_size(image, bytes) < 0)
		return -1;
	image->build.geometry.size = bytes;
	return 0;
}

int xfspack_set_grow_to(xfspack *image, uint64_t bytes)
{
	if (check_size(image, bytes) < 0)
		return -1;
	image->build.geometry.grow_to = bytes;
	return 0;
}

int xfspack_add_compat(xfspack *image, const char *reader)
{
	if (!image)
		return -1;
	return geometry_options_add_compat(&image->build.geometry, reader ? reader : "",
	                                   &image->error);
}

int xfspack_set_rules(xfspack *image, enum xfspack_rules rules)
{
	if (!image)
		return -1;
	if ((unsigned)rules > XFSPACK_RULES_MKFS_UNSUPPORTED)
		return fail_usage(&image->error, "%d names no set of rules", (int)rules);
	image->build.geometry.rules = (enum geometry_rules)rules;
	return 0;
}

int xfspack_add_geometry(xfspack *image, char letter, const char *suboptions)
{
	if (!image)
		return -1;

	struct geometry_options *options = &image->build.geometry;
	struct suboption_value *uuid = &options->values[M_UUID];
	int result = geometry_options_parse(options, letter, suboptions ? suboptions : "",
	                                    &image->error);

	/* -m uuid acts as xfspack_set_uuid(), so that whichever comes last wins. */
	if (result == 0 && uuid->text && xfspack_set_uuid(image, uuid->text) < 0)
		result = fail_in(&image->error, "-m uuid");
	free(uuid->text);
	uuid->text = NULL;
	return result;
}

const char *xfspack_geometry_option(const xfspack *image, char letter, const char *name)
{
	const enum suboption which =
		name ? suboption_find(letter, name, strlen(name)) : SUBOPTION_COUNT;

	if (!image || which == SUBOPTION_COUNT || !is_given(&image->build.geometry, which))
		return NULL;
	if (which == M_AUTOFSCK)
		return geometry_options_autofsck(&image->build.geometry);
	if (suboption_specs[which].kind == VALUE_SWITCH)
		return is_on(&image->build.geometry, which) ? "1" : "0";
	return image->build.geometry.values[which].text;
}
