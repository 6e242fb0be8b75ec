/*
 * The values of options. Each line is the name or letter of an option, a space, and its value. An
 * option that takes a file is given the rest of the input as that file.
 */
#include <regex.h>
#include <stdlib.h>
#include <string.h>

#include "options/disk.h"
#include "options/geometry.h"
#include "options/rules.h"
#include "options/settings.h"
#include "support/fuzz.h"

const char *program_name = "xfspack";

static const struct option_spec *find_option(const char *word)
{
	const struct option_group *const groups[] = {&geometry_options, &rule_options,
	                                             &content_options, &disk_options, NULL};

	for (const struct option_group *const *group = groups; *group; group++)
		for (const struct option_spec *spec = (*group)->options; spec->apply; spec++)
			if (spec->name ? strcmp(spec->name, word) == 0
			               : word[0] == spec->letter && !word[1])
				return spec;
	return NULL;
}

/* Sub-options can name files, which must lie in the scratch directory. */
static void remove_slashes(char *text)
{
	while ((text = strchr(text, '/')))
		*text = '_';
}

static void apply_file(xfspack *image, const struct option_spec *spec, char *content)
{
	char value[64];

	/* libselinux reads this one. */
	if (spec->name && strcmp(spec->name, "file-contexts") == 0)
		return;
	if (!spec->name)
		remove_slashes(content);
	snprintf(value, sizeof(value), "%s%s",
	         spec->name ? "" : "options=", memory_file(content, strlen(content)).path);
	spec->apply(image, value);
}

/* Each of these gets the scratch directory as its source. */
static void apply_to_next_source(xfspack *image, const char *word, const char *value)
{
	if ((strcmp(word, "to") == 0 && xfspack_next_to(image, value) == 0) ||
	    (strcmp(word, "chown") == 0 && xfspack_next_chown(image, value) == 0) ||
	    (strcmp(word, "chmod") == 0 && xfspack_next_chmod(image, value) == 0))
		xfspack_add_path(image, ".");
}

/* A ready image may be any file of the host. */
static bool names_ready_image(const char *word, const char *value)
{
	return strcmp(word, "part") == 0 && *value != '/' && strchr(value, ':');
}

static void apply_lines(xfspack *image, char *rest)
{
	while (rest) {
		char *value = strsep(&rest, "\n");
		const char *word = strsep(&value, " ");
		const struct option_spec *spec = find_option(word);

		if (strcmp(word, "mkfs") == 0)
			xfspack_set_rules(image, XFSPACK_RULES_MKFS);
		if (value)
			apply_to_next_source(image, word, value);
		if (!spec || !value != !spec->argument || strncmp(word, "max-", 4) == 0 ||
		    (value && names_ready_image(word, value)))
			continue;
		if (value && strstr(spec->argument, "FILE")) {
			if (rest)
				apply_file(image, spec, rest);
			return;
		}
		if (value && !spec->name)
			remove_slashes(value);
		spec->apply(image, value);
	}
}

/* Planning petabytes takes seconds, so such sizes are only parsed. */
static bool may_be_vast(const char *text)
{
	static regex_t vast;
	static bool is_compiled;

	if (!is_compiled && regcomp(&vast, "[0-9.] *[ep]|[0-9]{3} *t|[0-9]{6} *[gm]|[0-9a-f]{11}",
	                            REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0)
		abort();
	is_compiled = true;
	return regexec(&vast, text, 0, NULL, 0) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	xfspack *image = new_bounded_image();
	char *text = strndup((const char *)data, size);

	enter_scratch_directory();
	xfspack_add_file(image, "usr/share/doc/a.txt", 0644, "text", 4);
	xfspack_change_xattr(image, "usr/share", "user.name", "value", 5);

	const bool is_vast = may_be_vast(text);

	apply_lines(image, text);
	if (is_vast)
		xfspack_free(image);
	else
		plan_and_free(image, data, size);
	leave_scratch_directory();
	free(text);
	return 0;
}
