/* The public functions that apply to the next source only. */
#include <inttypes.h>

#include "api/handle.h"
#include "base/text.h"
#include "tree/limits.h"

static int fail_twice(xfspack *image, const char *option)
{
	return fail_usage(&image->error, "%s is given twice for one source", option);
}

int xfspack_next_to(xfspack *image, const char *path)
{
	const char *copy = handle_keep(image, "--to", path);

	if (!copy)
		return -1;
	if (image->build.next_source.destination)
		return fail_twice(image, "--to");
	if (!normalize_path(&image->arguments, copy, &image->error))
		return fail_in(&image->error, "--to %s", copy);
	image->build.next_source.destination = copy;
	return 0;
}

static bool is_name_or_id(const char *text)
{
	uint32_t id;

	return *text && *text != '-' && !strchr(text, ':') &&
	       (!is_decimal(text) || parse_id(text, &id));
}

int xfspack_next_chown(xfspack *image, const char *owner)
{
	char *group = (char *)handle_keep(image, "--chown", owner);

	if (!group)
		return -1;

	struct source_rules *rules = &image->build.next_source.rules;
	const char *user = strsep(&group, ":");

	if (rules->user || rules->group)
		return fail_twice(image, "--chown");
	if ((*user && !is_name_or_id(user)) || (group && !is_name_or_id(group)))
		return fail_usage(&image->error,
		                  "--chown: '%s' is not USER:GROUP, USER or :GROUP, in names or in "
		                  "numbers up to %" PRIu32,
		                  owner, LAST_ID);
	rules->user = *user ? user : NULL;
	rules->group = group;
	return 0;
}

int xfspack_next_chmod(xfspack *image, const char *mode)
{
	if (!handle_keep(image, "--chmod", mode))
		return -1;

	struct mode_change *change = &image->build.next_source.rules.mode;

	if (change->count)
		return fail_twice(image, "--chmod");
	if (mode_change_parse(change, mode, &image->arguments, &image->error) < 0)
		return fail_in(&image->error, "--chmod");
	return 0;
}
