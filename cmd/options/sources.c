#include "options/sources.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/environment.h"

/* The length of the prefix before a "-" that means standard input, or -1 if there is none. */
static int standard_input_prefix(const char *source)
{
	static const char *const prefixes[] = {"", "tar:", "oci-archive:", "docker-archive:"};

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

enum status add_sources(xfspack *image, char *const *sources, int count)
{
	enum status status = pass_environment(image);
	bool input_is_taken = false;

	for (int i = 0; status == STATUS_DONE && i < count; i++)
		status = add_source(image, sources[i], &input_is_taken);
	return status;
}
