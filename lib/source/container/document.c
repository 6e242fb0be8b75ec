/* The JSON documents of a container image. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/text.h"
#include "host/io.h"
#include "source/container/digest.h"
#include "source/container/files.h"

static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";

static int read_checked(const struct input_range *range, const char *expected, char *text,
                        struct error *error)
{
	const ssize_t count = read_fully_at(range->fd, text, (size_t)range->size, range->start);
	struct digest digest;

	if (count < 0)
		return fail_errno(error, errno, "cannot read");
	if ((uint64_t)count < range->size)
		return fail_with(error, "the file shrank while it was read");
	if (!expected)
		return 0;
	if (digest_begin(&digest, expected, error) < 0)
		return -1;
	digest_update(&digest, text, (size_t)count);
	return digest_check(&digest, "digest", error);
}

/* Short of memory, jansson drops characters from strings, or reports a fault of syntax. */
static bool load_with_memory(const char *text, size_t size, json_t **document, json_error_t *fault)
{
	/* malloc() may also set errno on its way to success, so ENOMEM counts only the second time.
	 */
	for (int attempt = 0; attempt < 2; attempt++) {
		errno = 0;
		*document = json_loadb(text, size, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, fault);
		if (errno != ENOMEM)
			return true;
		json_decref(*document);
	}
	return false;
}

json_t *parse_json(const char *text, size_t size, struct error *error)
{
	const size_t mark = strlen(BYTE_ORDER_MARK);
	const size_t start = size >= mark && memcmp(text, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
	json_error_t fault = {0};
	json_t *document;

	if (!load_with_memory(text + start, size - start, &document, &fault))
		fail_memory(error);
	else if (document)
		return document;
	else if (size >= 2 && (text[0] == '\0' || text[1] == '\0' || (uint8_t)text[0] >= 0xfe))
		fail_with(error, "the JSON is in UTF-16; save it as UTF-8");
	else
		fail_with(error, "invalid JSON on line %d: %s", fault.line, fault.text);
	return NULL;
}

char *container_read_text(struct container_files *files, const struct blob *blob, size_t *size,
                          struct error *error)
{
	struct input_range range;
	char *text = NULL;

	if (container_open_blob(files, blob, &range, error) < 0)
		return NULL;
	*size = (size_t)range.size;
	if (range.size > MAX_JSON_SIZE)
		fail_with(error, "the document passes the JSON limit of %s",
		          size_text(MAX_JSON_SIZE).text);
	else
		text = allocate_zeroed(*size, 1, error);
	if (text && read_checked(&range, blob->digest, text, error) == 0)
		return text;
	fail_in(error, "%s", blob->path);
	free(text);
	return NULL;
}

json_t *container_read_json(struct container_files *files, const struct blob *blob,
                            struct error *error)
{
	size_t size;
	char *text = container_read_text(files, blob, &size, error);
	json_t *document = text ? parse_json(text, size, error) : NULL;

	if (text && !document)
		fail_in(error, "%s", blob->path);
	free(text);
	return document;
}

const char *json_text(const json_t *value)
{
	const char *text = json_string_value(value);

	return text && strlen(text) == json_string_length(value) ? text : NULL;
}

const char *json_member_text(const json_t *object, const char *key)
{
	return json_text(json_object_get(object, key));
}
