#include "options/sources.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/environment.h"

/* The length of the prefix before a "-" that means standard input, or -1 if there is none. */
static int standard_input_prefix(const char *source)
{
	static const char *const prefixes[] = {
		"", "tar:", "mtree:", "xfs:", "oci-archive:", "docker-archive:"};

	for (size_t i = 0; i < sizeof(prefixes) / sizeof(prefixes[0]); i++) {
		const size_t length = strlen(prefixes[i]);

		if (strncmp(source, prefixes[i], length) == 0 && source[length] == '-' &&
		    (source[length + 1] == '\0' || (length > 0 && source[length + 1] == ':')))
			return (int)length;
	}
	return -1;
}

static enum status add_source(xfspack *image, const char *source, bool *input_is_taken)
{
	const int prefix = standard_input_prefix(source);
	char *spelled_out;

	if (prefix < 0)
		return check(image, xfspack_add_path(image, source));
	if (*input_is_taken)
		return complain(STATUS_USAGE, "standard input can be a source only once");
	if (isatty(STDIN_FILENO))
		return complain(STATUS_USAGE,
		                "standard input is a terminal; pipe an archive in, or name a file");
	*input_is_taken = true;
	if (prefix == 0)
		return check(image, xfspack_add_fd(image, STDIN_FILENO, "standard input"));
	if (asprintf(&spelled_out, "%.*s/dev/stdin%s", prefix, source, source + prefix + 1) < 0)
		return check(NULL, -1);

	const int result = xfspack_add_path(image, spelled_out);

	free(spelled_out);
	return check(image, result);
}

struct next_source_option {
	const char *name;
	int (*apply)(xfspack *image, const char *value);
	const char *value;
	int operand; /* the one that follows it */
};

static enum status defer(struct source_choice *choice, struct next_source_option option)
{
	struct next_source_option *grown =
		reallocarray(choice->options, choice->option_count + 1, sizeof(option));

	if (!grown)
		return check(NULL, -1);
	option.operand = choice->operands->count;
	choice->options = grown;
	choice->options[choice->option_count++] = option;
	return STATUS_DONE;
}

static enum status defer_to(void *choice, const char *value)
{
	return defer(choice, (struct next_source_option){"--to", xfspack_next_to, .value = value});
}

static enum status defer_chown(void *choice, const char *value)
{
	return defer(choice,
	             (struct next_source_option){"--chown", xfspack_next_chown, .value = value});
}

static enum status defer_chmod(void *choice, const char *value)
{
	return defer(choice,
	             (struct next_source_option){"--chmod", xfspack_next_chmod, .value = value});
}

const struct option_group next_source_options = {
	"For the next source only",
	(const struct option_spec[]){
		{0, "to", "PATH", "put its root, or its one file, at this path", defer_to},
		{0, "chown", "USER:GROUP", "give its entries this owner", defer_chown},
		{0, "chmod", "MODE", "change its modes as chmod -R would", defer_chmod},
		{0},
	},
};

enum status add_sources(const struct source_choice *choice, int first)
{
	const struct operands *operands = choice->operands;
	xfspack *image = choice->image;
	enum status status = pass_environment(image);
	bool input_is_taken = false;
	size_t next = 0;

	for (size_t i = 0; i < choice->option_count; i++)
		if (choice->options[i].operand == operands->count || first == operands->count)
			return complain(STATUS_USAGE,
			                "%s applies to the next source, and none follows it",
			                choice->options[i].name);
	for (int i = first; status == STATUS_DONE && i < operands->count; i++) {
		for (; status == STATUS_DONE && next < choice->option_count &&
		       choice->options[next].operand <= i;
		     next++)
			status = check(image, choice->options[next].apply(
						      image, choice->options[next].value));
		if (status == STATUS_DONE)
			status = add_source(image, operands->items[i], &input_is_taken);
	}
	return status;
}

void source_choice_free(struct source_choice *choice)
{
	free(choice->options);
	xfspack_free(choice->image);
}
