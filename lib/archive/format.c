#include "archive/format.h"

#include "base/text.h"

int fail_truncated(const struct input *input, struct error *error)
{
	return fail_with(error, "the archive is truncated at %s",
	                 input_offset_text(input, input->offset + input->available).text);
}

int fail_header_limit(const struct input *input, const char *what, uint64_t offset, uint64_t limit,
                      struct error *error)
{
	return fail_with(error, "the %s at %s passes the header limit of %s", what,
	                 input_offset_text(input, offset).text, size_text(limit).text);
}

int skip_exactly(struct input *input, uint64_t size, struct error *error)
{
	const uint64_t start = input->offset;

	if (input_skip(input, size, error) < 0)
		return -1;
	return input->offset - start == size ? 0 : fail_truncated(input, error);
}

ssize_t take_some(struct input *input, uint64_t most, const uint8_t **bytes, struct error *error)
{
	if (input_peek(input, 1, error) < 0)
		return -1;

	const size_t count = (size_t)min_u64(most, input->available);

	*bytes = input->next;
	input_consume(input, count);
	return count > 0 ? (ssize_t)count : fail_truncated(input, error);
}
