#include "geometry/mkfs/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/mkfs/suboptions.h"

static int check_new(const struct geometry_options *options, enum suboption which,
                     struct error *error)
{
	/* mkfs.xfs lets the last UUID win, and callers append their users' options to their own. */
	if (is_given(options, which) && which != M_UUID)
		return fail_usage(error, "it is respecified; give it once");
	return suboption_check_conflicts(options, which, error);
}

int geometry_options_set(struct geometry_options *options, enum suboption which, const char *text,
                         struct error *error)
{
	struct suboption_value value = {0};

	text = text ? text : "";
	if (check_new(options, which, error) < 0 ||
	    suboption_read_value(options, which, text, &value, error) < 0) {
		suboption_blame(which, text, error);
		return -1;
	}
	value.text = strdup(text);
	if (!value.text)
		return fail_memory(error);
	free(options->values[which].text);
	options->values[which] = value;
	if (which == L_LOGDEV || which == L_NAME)
		options->log_device = value.text;
	if (which == R_RTDEV || which == R_NAME)
		options->realtime_device = value.text;
	options->data_is_file = is_on(options, D_FILE);
	options->log_is_file = is_on(options, L_FILE);
	options->realtime_is_file = is_on(options, R_FILE);
	return which == C_OPTIONS ? geometry_options_read(options, value.text, error) : 0;
}

static int refuse_unknown(char letter, const char *item, struct error *error)
{
	char known[256] = "";
	size_t length = 0;

	for (enum suboption which = 0; which < SUBOPTION_COUNT && length < sizeof(known); which++)
		if (suboption_specs[which].letter == letter)
			length += (size_t)snprintf(known + length, sizeof(known) - length, "%s%s",
			                           length ? ", " : "", suboption_specs[which].name);
	if (length == 0)
		return fail_usage(error, "-%c is not a geometry option", letter);
	return fail_usage(error, "-%c %s: unknown sub-option; -%c takes %s", letter, item, letter,
	                  known);
}

static int parse_item(struct geometry_options *options, char letter, const char *item,
                      struct error *error)
{
	const size_t length = strcspn(item, "=");
	const enum suboption which = suboption_find(letter, item, length);

	/* Letter case counts on a command line, though not in a configuration file. */
	if (which < SUBOPTION_COUNT && strncmp(item, suboption_specs[which].name, length) == 0)
		return geometry_options_set(options, which, item[length] ? item + length + 1 : NULL,
		                            error);
	if (letter == 'p')
		return geometry_options_set(options, P_FILE, item, error);
	return refuse_unknown(letter, item, error);
}

int geometry_options_parse(struct geometry_options *options, char letter, const char *list,
                           struct error *error)
{
	char *copy = strdup(list);
	int result = copy ? 0 : fail_memory(error);

	for (char *rest = copy; result == 0 && rest && *rest;)
		result = parse_item(options, letter, strsep(&rest, ","), error);
	free(copy);
	return result;
}

const char *geometry_options_autofsck(const struct geometry_options *options)
{
	if (!is_given(options, M_AUTOFSCK))
		return NULL;
	return suboption_specs[M_AUTOFSCK].words[options->values[M_AUTOFSCK].number];
}

void geometry_options_free(struct geometry_options *options)
{
	for (enum suboption which = 0; which < SUBOPTION_COUNT; which++)
		free(options->values[which].text);
	*options = (struct geometry_options){0};
}
