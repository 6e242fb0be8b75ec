#include "compress/unread.h"

#include <stdlib.h>

/* Stands in for the input's type until the bytes have been read again, in order to free them. */
struct unread {
	struct input_type type;
	const struct input_type *original;
	uint8_t *bytes;
};

static void restore_type(struct input *input)
{
	struct unread *unread = (struct unread *)input->type;

	input->type = unread->original;
	free(unread->bytes);
	free(unread);
}

static ssize_t refill_unread(struct input *input, uint8_t **chunk, struct error *error)
{
	const struct unread *unread = (const struct unread *)input->type;
	const ssize_t count = unread->original->refill(input, chunk, error);

	if (count >= 0)
		restore_type(input);
	return count;
}

static void close_unread(struct input *input)
{
	restore_type(input);
	input_close(input);
}

int input_unread(struct input *input, struct consumed_bytes *bytes, struct error *error)
{
	if (bytes->count == 0)
		return 0;
	if (array_reserve(bytes, input->available, error) < 0)
		return -1;

	struct unread *unread = allocate_zeroed(1, sizeof(*unread), error);

	if (!unread)
		return -1;
	memcpy(bytes->items + bytes->count, input->next, input->available);
	if (input->type->close == close_unread)
		restore_type(input);
	*unread = (struct unread){*input->type, input->type, bytes->items};
	unread->type.refill = refill_unread;
	unread->type.close = close_unread;
	input->type = &unread->type;
	input->next = bytes->items;
	input->available += bytes->count;
	input->offset -= bytes->count;
	*bytes = (struct consumed_bytes){0};
	return 0;
}
