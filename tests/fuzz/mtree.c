/* mtree manifests, which can name no host file but the one in the scratch directory. */
#include <ctype.h>
#include <stdio.h>

#include "support/fuzz.h"

/* UTF-16 could hide a path, and so could a continued line or an escape for a dot or a slash. */
static bool could_leave(const uint8_t *data, size_t size)
{
	for (size_t i = 0; i + 1 < size; i++) {
		const uint8_t next = data[i + 1];

		if (data[i] == '\0' || (next == '/' && data[i] == '=') ||
		    (next == '/' && i > 0 && data[i] == '.' && !isspace(data[i - 1])) ||
		    (data[i] == '0' && next == '5' && i > 0 && data[i - 1] == '\\') ||
		    (next == '\\' && data[i] != ' ' && (i + 2 == size || !isalnum(data[i + 2]))))
			return true;
	}
	return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char source[64];

	if (could_leave(data, size))
		return 0;

	xfspack *image = new_bounded_image();

	enter_scratch_directory();
	snprintf(source, sizeof(source), "mtree:%s", memory_file(data, size).path);
	xfspack_add_path(image, source);
	plan_and_free(image, data, size);
	leave_scratch_directory();
	return 0;
}
