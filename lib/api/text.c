/* The public functions that format and parse text. */
#include <string.h>

#include "xfspack.h"

#include "base/text.h"

size_t xfspack_escape(char *out, size_t room, const char *bytes, size_t length)
{
	return text_escape(out, room, bytes, length);
}

char *xfspack_format_size(char out[24], uint64_t bytes)
{
	const struct size_text size = size_text(bytes);

	return memcpy(out, size.text, strlen(size.text) + 1);
}
