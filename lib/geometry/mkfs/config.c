/* Reads the configuration files of mkfs.xfs: a section for each option, a line for each value. */
#include <ini.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "geometry/mkfs/suboptions.h"
#include "host/text_file.h"

struct config {
	struct geometry_options *options;
	struct text_file file;
	struct error *error;
	size_t failed_line; /* of the failure that `error` describes, or 0 */
};

static char letter_of(const char *section)
{
	static const char *const sections[] = {"block",  "data",  "inode",    "log",   "metadata",
	                                       "naming", "proto", "realtime", "sector"};

	for (size_t i = 0; i < COUNT_OF(sections); i++)
		if (strcasecmp(section, sections[i]) == 0)
			return sections[i][0];
	return 0;
}

/* Strips a trailing comment and quotes, except from a path, which may contain them. */
static const char *bare_value(enum suboption which, char *value)
{
	if (suboption_specs[which].kind == VALUE_TEXT && which != M_UUID)
		return value;
	value[strcspn(value, "#")] = '\0';
	value = text_trim(value);

	const size_t length = strlen(value);

	if (length < 2 || !strchr("\"'", value[0]) || value[length - 1] != value[0])
		return value;
	value[length - 1] = '\0';
	return value + 1;
}

static int apply(struct geometry_options *options, const char *section, const char *name,
                 char *value, struct error *error)
{
	const char letter = letter_of(section);
	const enum suboption which = suboption_find(letter, name, strlen(name));

	if (!*section)
		return fail_usage(error, "'%s' stands before any section, such as [metadata]",
		                  name);
	if (!letter)
		return fail_usage(error,
		                  "unknown section [%s]; there are block, data, inode, log, "
		                  "metadata, naming, proto, realtime and sector",
		                  section);
	if (which == SUBOPTION_COUNT)
		return fail_usage(error, "section [%s] has no option '%s'", section, name);
	return geometry_options_set(options, which, bare_value(which, value), error);
}

/* inih trims only ASCII blanks, so no-break spaces are trimmed here. */
static int take_setting(void *context, const char *section, const char *name, const char *value)
{
	struct config *config = context;
	char words[3][INI_MAX_LINE];

	snprintf(words[0], sizeof(words[0]), "%s", section);
	snprintf(words[1], sizeof(words[1]), "%s", name);
	snprintf(words[2], sizeof(words[2]), "%s", value ? value : "");
	if (apply(config->options, text_trim(words[0]), text_trim(words[1]), text_trim(words[2]),
	          config->error) < 0)
		config->failed_line = config->file.line;
	return !config->failed_line;
}

/* Trims each line, because inih would join an indented one to the line before. */
static char *give_line(char *buffer, int room, void *context)
{
	struct config *config = context;
	char *whole = config->failed_line ? NULL : text_file_next_line(&config->file);

	if (!whole)
		return NULL;

	const char *line = text_trim(whole);
	const int longest = (room < INI_MAX_LINE ? room : INI_MAX_LINE) - 3;

	if (*line == '#' || *line == ';')
		line = "";
	if (strlen(line) > (size_t)longest) {
		error_set(config->error, ERROR_USAGE, 0, "the line is longer than %d bytes",
		          longest);
		config->failed_line = config->file.line;
		return NULL;
	}
	snprintf(buffer, (size_t)room, "%s\n", line);
	return buffer;
}

static int parse(struct config *config)
{
	const int line = ini_parse_stream(give_line, config, take_setting, config);

	if (line < 0)
		return fail_memory(config->error);
	if (line > 0 && (size_t)line != config->failed_line) {
		config->file.line = (size_t)line;
		error_set(config->error, ERROR_USAGE, 0, "expected [SECTION] or NAME=VALUE");
	} else if (!config->failed_line) {
		return 0;
	}
	return fail_at_line(config->error, &config->file);
}

int geometry_options_read(struct geometry_options *options, const char *path, struct error *error)
{
	struct config config = {.options = options, .error = error};
	const int result = text_file_open(&config.file, path, MiB, error) < 0 ? -1 : parse(&config);

	text_file_free(&config.file);
	return result;
}
